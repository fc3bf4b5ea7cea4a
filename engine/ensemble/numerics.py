"""The conditions under which every model is computed."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

T = TypeVar("T")


class _SharedLimit:
    """OpenBLAS has one limit for the whole process, so it is lifted when the last user leaves."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = _in_passing_thread(lambda: threadpool_limits(1))
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                _in_passing_thread(self._limit.restore_original_limits)


def _in_passing_thread(change: Callable[[], T]) -> T:
    """threadpoolctl ignores other threads for as long as the one that set a limit lives."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(change).result()


_SHARED_LIMIT = _SharedLimit()


@contextmanager
def numerics() -> Iterator[None]:
    """The matrices are small, so threads only cost. Trial steps may overflow; verdicts see it."""
    # MKL and OpenMP keep a limit for each thread.
    with _SHARED_LIMIT, threadpool_limits(1), np.errstate(all="ignore"):
        yield
