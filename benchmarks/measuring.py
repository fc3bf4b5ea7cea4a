"""Time and memory, for the other benchmarks. Importing it starts the watch on memory."""

import contextlib
import statistics
import threading
import time

import psutil

_peak = 0


def _watch():
    global _peak
    while True:
        with contextlib.suppress(psutil.Error):
            family = [psutil.Process(), *psutil.Process().children(recursive=True)]
            _peak = max(_peak, sum(process.memory_info().rss for process in family))
        time.sleep(0.5)


def peak_megabytes():
    """Of this process and its workers together."""
    return _peak / 1e6


def timed(label, work, repeats=1):
    """Print the median time, and return it with the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    print(f"{label:52} {statistics.median(seconds):7.2f} s", flush=True)
    return statistics.median(seconds), result


threading.Thread(target=_watch, daemon=True).start()
