"""Independent tasks on dask: on this computer's cores, or on a distributed cluster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from baranov.engine.errors import InputError
from baranov.engine.inference.minimize import Progress, silent

T = TypeVar("T")
CONNECT_SECONDS = 3
# How long a cluster may be without any worker, which is time for a dead one to be replaced.
WORKERLESS_SECONDS = 20
IDLE_SECONDS = 120
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1"
)
# By default glibc hands each large temporary back to the system, and pays to fault it in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


@dataclass(frozen=True)
class Compute:
    """Where tasks run, and who hears of their progress. It never changes their results."""

    scheduler: str | None = None
    workers: int | None = None  # local processes; by default one per core
    progress: Progress = silent

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= 1024:
            raise InputError(f"workers = {self.workers} cannot be used. Give 1 to 1024.")

    def check(self) -> None:
        """Refuse a scheduler that does not answer, before any slow work."""
        if self.scheduler is not None:
            _connect(self.scheduler).close()

    def run(
        self, tasks: Sequence[Callable[[], T]], on_result: Callable[[int, T], None] | None = None
    ) -> list[T]:
        """Results in the order of the tasks. `on_result` sees each as it finishes."""
        results: dict[int, T] = {}

        def report() -> None:
            self.progress(f"{len(results)} of {len(tasks)} parts done")

        def finished(index: int, result: T) -> None:
            results[index] = result
            if on_result is not None:
                on_result(index, result)
            report()

        report()
        if self.scheduler is None:
            _run_here(tasks, self.workers, finished)
        else:
            _run_on_cluster(tasks, self.scheduler, finished, report)
        return [results[index] for index in range(len(tasks))]


def _run_here(
    tasks: Sequence[Callable[[], T]], workers: int | None, finished: Callable[[int, T], None]
) -> None:
    import dask.local
    import loky

    # dask starts with the key that sorts last, and the first tasks are wanted first.
    places = {f"part-{len(tasks) - index:09d}": index for index in range(len(tasks))}
    graph: dict[Any, Any] = {key: (tasks[index],) for key, index in places.items()}
    callbacks: Any = [
        (None, None, None, lambda key, result, *state: finished(places[key], result), None)
    ]
    workers = workers or loky.cpu_count()
    if workers == 1 or len(tasks) == 1:
        dask.local.get_sync(graph, list(graph), callbacks=callbacks)
        return
    # Processes, as threads would queue for the interpreter. loky's need no `__main__` guard.
    pool = loky.get_reusable_executor(workers, timeout=IDLE_SECONDS, env=_ONE_THREAD | _KEEP_MEMORY)
    dask.local.get_async(pool.submit, workers, graph, list(graph), callbacks=callbacks, chunksize=1)


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at '{address}' ({error}). Start one with `dask scheduler`, "
            "check the address, or leave it out to use this computer."
        ) from None


def _call_on_one_thread(task: Callable[[], T]) -> T:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return task()


def _run_on_cluster(
    tasks: Sequence[Callable[[], T]],
    address: str,
    finished: Callable[[int, T], None],
    waiting: Callable[[], None],
) -> None:
    from distributed import wait

    # Closing the client cancels whatever is left. The scheduler reruns a dead worker's tasks.
    with _connect(address) as client, client.as_current():
        pending = {f: i for i, f in enumerate(client.map(_call_on_one_thread, tasks, pure=False))}
        workerless = 0
        while pending:
            try:
                done = wait(list(pending), timeout=1, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                waiting()
                workerless = 0 if client.nthreads() else workerless + 1
                if workerless > WORKERLESS_SECONDS:
                    raise InputError(
                        f"The scheduler at '{address}' has no workers. Start some with `dask worker`."
                    ) from None
                continue
            for future in done:
                finished(pending.pop(future), future.result())
