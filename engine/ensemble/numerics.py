"""The conditions under which every model is computed."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from threadpoolctl import threadpool_limits


class _OneThread:
    """BLAS has one limit for the whole process, so it is lifted only when the last user leaves."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit.enter_context(threadpool_limits(1))
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


ONE_THREAD = _OneThread()


@contextmanager
def numerics() -> Iterator[None]:
    """The matrices are small, so threads only cost. Trial steps may overflow; verdicts see it."""
    with ONE_THREAD, np.errstate(all="ignore"):
        yield
