"""This computer's worker processes, which every job and thread shares."""

import atexit
import contextlib
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from multiprocessing import resource_tracker
from typing import TypeVar

import loky

from baranov.engine.errors import ComputeError

T = TypeVar("T")
IDLE_SECONDS = 120
POLL_SECONDS = 0.1
CLOSE_SECONDS = 5
OPEN_FILES = 8192
_THREADED = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
_ONE_THREAD = {f"{library}_THREADS": "1" for library in _THREADED}
# By default glibc hands each large temporary back to the system, and pays to fault it in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


def allow_many_open_files() -> None:
    """macOS starts a process with 256, and each worker or visitor needs several."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        if 0 < soft < wanted:
            with contextlib.suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


class Pool:
    """Each worker is an executor of one process, so that it can end without harming other jobs."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._idle: list[loky.ProcessPoolExecutor] = []
        self._busy = 0
        self._closed = False

    def call(self, task: Callable[[], T], size: int, abandoned: threading.Event) -> T:
        """Wait until fewer than `size` workers are busy, and run the task on one.

        Not for the main thread, which must stay open to Ctrl-C.
        """

        def unwanted() -> bool:
            return abandoned.is_set() or self._closed

        with self._changed:
            while self._busy >= size and not unwanted():
                self._changed.wait(POLL_SECONDS)
            if unwanted():
                raise CancelledError
            worker, future = self._start(task)
            self._busy += 1
        while not (future.done() or unwanted()):
            wait([future], POLL_SECONDS)
        reusable = future.done() and not isinstance(future.exception(), BrokenExecutor)
        if not reusable:
            worker.shutdown(kill_workers=True)
        with self._changed:
            self._idle += [worker] * reusable
            self._busy -= 1
            self._changed.notify_all()
        if unwanted():
            raise CancelledError
        if not reusable:
            raise ComputeError(
                "A worker process ended in the middle of its task. The usual cause is lack of "
                "memory. Close other programs, or use fewer workers, and try again."
            ) from future.exception()
        return future.result()

    def _start(self, task: Callable[[], T]) -> tuple[loky.ProcessPoolExecutor, Future[T]]:
        while self._idle:
            worker = self._idle.pop()
            with contextlib.suppress(BrokenExecutor):  # it died with nothing to do
                return worker, _submit(worker, task)
        allow_many_open_files()
        # Processes, as threads would queue for the interpreter. loky's need no `__main__` guard.
        worker = loky.ProcessPoolExecutor(
            1,
            timeout=IDLE_SECONDS,
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
            env=_ONE_THREAD | _KEEP_MEMORY,
        )
        return worker, _submit(worker, task)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.wait_for(lambda: not self._busy, CLOSE_SECONDS)
            while self._idle:
                self._idle.pop().shutdown(kill_workers=True)


def _submit(worker: loky.ProcessPoolExecutor, task: Callable[[], T]) -> Future[T]:
    """Ctrl-C reaches workers too. One that starts now inherits this thread's deafness to it."""
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # first, as starting it unblocks the signal
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    return worker.submit(task)


POOL = Pool()
atexit.register(POOL.close)
