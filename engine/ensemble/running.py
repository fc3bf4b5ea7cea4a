"""Independent tasks on dask: on this computer's cores, or on a distributed cluster."""

import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from baranov.engine.errors import InputError
from baranov.engine.progress import Progress, silent

T = TypeVar("T")
# Progress is repeated this often during long tasks, as it is how a job is cancelled.
REPORT_SECONDS = 0.5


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
        """Refuse a scheduler that does not answer or is of another version, before any slow work."""
        if self.scheduler is not None:
            from baranov.engine.ensemble.cluster import connected  # slow to import

            with connected(self.scheduler):
                pass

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
            _run_here(tasks, self.workers, finished, report)
        else:
            from baranov.engine.ensemble.cluster import run_on_cluster

            with closing(run_on_cluster(tasks, self.scheduler)) as parts:
                for part in parts:
                    if part:
                        finished(*part)
                    else:
                        report()
        return [results[index] for index in range(len(tasks))]


def _run_here(
    tasks: Sequence[Callable[[], T]],
    asked: int | None,
    finished: Callable[[int, T], None],
    waiting: Callable[[], None],
) -> None:
    import dask.local
    import loky

    from baranov.engine.ensemble.pool import POOL

    # dask starts with the key that sorts last, and the first tasks are wanted first.
    places = {f"part-{len(tasks) - index:09d}": index for index in range(len(tasks))}
    graph: dict[Any, Any] = {key: (tasks[index],) for key, index in places.items()}

    def after_each(tell: Callable[[int, T], None]) -> Any:
        return [(None, None, None, lambda key, result, *state: tell(places[key], result), None)]

    cores = loky.cpu_count()
    workers = asked or cores
    if workers == 1 or len(tasks) == 1:
        dask.local.get_sync(graph, list(graph), callbacks=after_each(finished))
        return
    landed: queue.SimpleQueue[tuple[int, T] | None] = queue.SimpleQueue()
    abandoned = threading.Event()
    # dask waits without a word, so it does that in a thread, beside one for each worker.
    with ThreadPoolExecutor(workers + 1) as threads:

        def submit(function: Callable[..., object], *arguments: object) -> Future[object]:
            task = partial(function, *arguments)
            return threads.submit(POOL.call, task, max(workers, cores), abandoned)

        try:
            callbacks = after_each(lambda index, result: landed.put((index, result)))
            schedule = partial(dask.local.get_async, callbacks=callbacks, chunksize=1)
            whole = threads.submit(schedule, submit, workers, graph, list(graph))
            whole.add_done_callback(lambda whole: landed.put(None))
            while part := _next(landed, waiting):
                finished(*part)
            whole.result()
        finally:
            abandoned.set()


def _next(landed: queue.SimpleQueue[T], waiting: Callable[[], None]) -> T:
    while True:
        with suppress(queue.Empty):
            return landed.get(timeout=REPORT_SECONDS)
        waiting()
