"""Tasks on a dask.distributed cluster, which must run the same software as this computer."""

import functools
import hashlib
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from distributed import Client, KilledWorker, wait
from distributed.versions import VersionMismatchWarning

from baranov.engine.ensemble.numerics import numerics
from baranov.engine.errors import ComputeError, InputError

T = TypeVar("T")
CONNECT_SECONDS = 3
# How long a cluster may be without any worker, which is time for a dead one to be replaced.
WORKERLESS_SECONDS = 20


@functools.cache
def engine_digest() -> str:
    """Installs from two commits can share a version number, and still give different answers."""
    sources = sorted(path.read_text("utf-8") for path in Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:8]


def _refuse_others(client: Client, address: str, workers: Sequence[str]) -> None:
    def compare(what: str, here: str, there: Mapping[str, object]) -> None:
        for name, found in there.items():
            if found != here:
                has = f"{what} {found}" if isinstance(found, str) else f"no {what} {here}"
                raise ComputeError(
                    f"The cluster at '{address}' cannot be used: {name} has {has}, and this "
                    f"computer has {what} {here}. Install the same versions of Python, dask and "
                    "Baranov on the scheduler and every worker, and start them again."
                )

    def everywhere(function: Callable[[], str]) -> dict[str, object]:
        try:
            found = {"its scheduler": client.run_on_scheduler(function)}
        except ImportError as error:
            found = {"its scheduler": error}
        answers = client.run(function, workers=workers, on_error="return") if workers else {}
        # A worker that has died since it was listed has no say.
        return found | {
            f"its worker {name}": answer
            for name, answer in answers.items()
            if not isinstance(answer, OSError)
        }

    # These come first, as no function can be sent until they agree.
    told = client.get_versions()
    nodes = {"its scheduler": told["scheduler"]} | {
        f"its worker {name}": node for name, node in told["workers"].items()
    }
    packages = {name: node["packages"] for name, node in nodes.items()}
    pythons = {name: ".".join(p["python"].split(".")[:2]) for name, p in packages.items()}
    compare("Python", f"{sys.version_info.major}.{sys.version_info.minor}", pythons)
    for name in ("dask", "distributed"):
        here = told["client"]["packages"][name]
        compare(name, here, {node: p[name] for node, p in packages.items()})
    compare("Baranov", version("baranov"), everywhere(functools.partial(version, "baranov")))
    compare("Baranov build", engine_digest(), everywhere(engine_digest))


@contextmanager
def connected(address: str) -> Iterator[tuple[Client, Callable[[], int]]]:
    """A client, and a count of its workers that refuses any new one of another version."""
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at '{address}' ({error}). Start one with `dask scheduler`, "
            "check the address, or leave it out to use this computer."
        ) from None
    checked: set[str] = set()

    def count_workers() -> int:
        present = set(client.nthreads())
        if present - checked:
            _refuse_others(client, address, sorted(present - checked))
            checked.update(present)
        return len(present)

    # Closing the client cancels whatever is left.
    with client, client.as_current():
        try:
            if not count_workers():
                _refuse_others(client, address, [])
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
    tasks: Sequence[Callable[[], T]],
    address: str,
    finished: Callable[[int, T], None],
    waiting: Callable[[], None],
) -> None:
    """The scheduler reruns a dead worker's tasks."""
    with connected(address) as (client, count_workers):
        pending = {f: i for i, f in enumerate(client.map(_call_on_one_thread, tasks, pure=False))}
        workerless = 0
        while pending:
            try:
                done = wait(list(pending), timeout=1, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                done = ()
                waiting()
            workerless = 0 if count_workers() else workerless + 1
            if workerless > WORKERLESS_SECONDS:
                raise ComputeError(
                    f"The scheduler at '{address}' has no workers. Start some with `dask worker`."
                )
            for future in done:
                finished(pending.pop(future), future.result())
