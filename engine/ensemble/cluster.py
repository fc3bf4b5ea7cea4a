"""Tasks on a dask.distributed cluster, which must run the same software as this computer."""

import asyncio
import functools
import hashlib
import logging
import sys
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import dask
import distributed
from distributed import Client, KilledWorker, Security, rpc, wait
from distributed.versions import VersionMismatchWarning

from baranov.engine.ensemble.numerics import numerics
from baranov.engine.errors import ComputeError, InputError

T = TypeVar("T")
CONNECT_SECONDS = 3
# How long a cluster may be without any worker, which is time for a dead one to be replaced.
WORKERLESS_SECONDS = 20
# A client that is closed as it looks for a lost scheduler logs a traceback, which adds nothing.
logging.getLogger("distributed.client").addFilter(
    lambda record: not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)
)


@functools.cache
def engine_digest() -> str:
    """Installs from two commits can share a version number, and still give different answers."""
    sources = sorted(path.read_text("utf-8") for path in Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:8]


def _compare(address: str, node: str, what: str, here: str, there: object) -> None:
    if there != here:
        has = f"{what} {there}" if isinstance(there, str) else f"no {what}, or another"
        raise ComputeError(
            f"The cluster at '{address}' cannot be used: its {node} has {has}, and this computer "
            f"has {what} {here}. Install the same versions of Python, dask and Baranov on the "
            "scheduler and every worker, and start them again."
        )


def _compare_dask(address: str, node: str, packages: Mapping[str, str]) -> None:
    """This comes first, as no function can be sent until these agree."""
    python = ".".join(packages["python"].split(".")[:2])
    _compare(address, node, "Python", f"{sys.version_info[0]}.{sys.version_info[1]}", python)
    for name, here in (("dask", dask.__version__), ("distributed", distributed.__version__)):
        _compare(address, node, name, here, packages[name])


def _compare_baranov(address: str, node: str, ask: Callable[[Callable[[], str]], object]) -> None:
    for what, question in (
        ("Baranov", functools.partial(version, "baranov")),
        ("Baranov build", engine_digest),
    ):
        try:
            answer = ask(question)
        except OSError:
            raise
        except Exception:  # dask gives a failed import no fixed type
            answer = None
        _compare(address, node, what, question(), answer)


def _check_worker(client: Client, address: str, worker: str) -> None:
    node = f"worker {worker}"
    # A worker that has died since it was listed has no say.
    with suppress(OSError, KeyError):
        told = client.sync(client.scheduler.broadcast, msg={"op": "versions"}, workers=[worker])
        _compare_dask(address, node, told[worker]["packages"])
        _compare_baranov(address, node, lambda f: client.run(f, workers=[worker])[worker])


async def _scheduler_packages(address: str) -> Mapping[str, str]:
    """Asked without a client, as one of another version may fail to start, and then to close."""
    security = Security().get_connection_args("client")
    async with rpc(address, timeout=CONNECT_SECONDS, connection_args=security) as scheduler:
        return (await scheduler.versions())["packages"]


def _connect(address: str) -> Client:
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
            packages = thread.submit(asyncio.run, _scheduler_packages(address)).result()
        _compare_dask(address, "scheduler", packages)
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at '{address}' ({error}). Start one with `dask scheduler`, "
            "check the address, or leave it out to use this computer."
        ) from None


@contextmanager
def connected(address: str) -> Iterator[tuple[Client, Callable[[], int]]]:
    """A client, and a count of its workers that refuses any new one of another version."""
    checked: set[str] = set()

    def count_workers() -> int:
        present = set(client.nthreads())
        for worker in sorted(present - checked):
            _check_worker(client, address, worker)
            checked.add(worker)
        return len(present)

    # Closing the client cancels whatever is left.
    with _connect(address) as client, client.as_current():
        try:
            _compare_baranov(address, "scheduler", client.run_on_scheduler)
            count_workers()
            yield client, count_workers
        except KilledWorker as error:
            raise ComputeError(
                f"Each worker at '{address}' that took one of the tasks died. The usual cause is "
                "lack of memory. Raise their --memory-limit, or ask for less."
            ) from error
        except (OSError, CancelledError) as error:
            raise ComputeError(
                f"The connection to the scheduler at '{address}' was lost. Check that it is "
                "running, and try again."
            ) from error


def _call_on_one_thread(task: Callable[[], T]) -> T:
    with numerics():
        return task()


def run_on_cluster(
    tasks: Sequence[Callable[[], T]], address: str
) -> Generator[tuple[int, T] | None, None, None]:
    """Each task's place and result, or None after a second's wait. A dead worker's are rerun."""
    with connected(address) as (client, count_workers):
        pending = {f: i for i, f in enumerate(client.map(_call_on_one_thread, tasks, pure=False))}
        workerless = 0
        while pending:
            try:
                done = wait(list(pending), timeout=1, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                done = ()
                yield None
            workerless = 0 if count_workers() else workerless + 1
            if workerless > WORKERLESS_SECONDS:
                raise ComputeError(
                    f"The scheduler at '{address}' has no workers. Start some with `dask worker`, "
                    "where this version of Baranov is installed. If they died, their logs say why."
                )
            for future in done:
                yield pending.pop(future), future.result()
