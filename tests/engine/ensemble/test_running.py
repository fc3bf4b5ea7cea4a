import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import loky
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from baranov.engine.ensemble.numerics import numerics
from baranov.engine.ensemble.pool import Pool
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import ComputeError


@pytest.fixture(scope="module", autouse=True)
def pool():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("baranov.engine.ensemble.pool.POOL", own := Pool())
        yield own
    own.close()


def test_tasks_run_in_their_order_so_that_early_results_can_be_shown():
    finished = []
    Compute(workers=1).run([int] * 25, lambda index, result: finished.append(index))
    assert finished == list(range(25))


def test_threads_share_one_pool(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)
    with ThreadPoolExecutor(4) as threads:
        jobs = [threads.submit(Compute().run, [os.getpid] * 6) for _ in range(4)]
    processes = {process for job in jobs for process in job.result()}
    assert len(processes) <= 2 and os.getpid() not in processes


def test_a_dead_worker_is_explained_and_replaced():
    with pytest.raises(ComputeError, match="worker process ended"):
        Compute(workers=2).run([int, partial(os._exit, 9)])
    assert Compute(workers=2).run([int, float]) == [0, 0.0]


def test_lack_of_memory_in_a_worker_is_a_memory_error():
    with pytest.raises(MemoryError):
        Compute(workers=2).run([int, partial(np.empty, 2**58)])


def test_cancelling_ends_the_workers_of_that_job_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 4)
    cancelled, other, go_on = (tmp_path / name for name in ("cancelled", "other", "go_on"))
    cancelled.mkdir(), other.mkdir()

    def long_task(folder):
        (folder / str(os.getpid())).touch()
        while not go_on.exists():
            time.sleep(0.05)
        return "done"

    def cancel_once_all_run(message):
        if len([*cancelled.iterdir(), *other.iterdir()]) == 4:
            raise InterruptedError

    with ThreadPoolExecutor(1) as thread:
        survivor = thread.submit(Compute(workers=2).run, [partial(long_task, other)] * 2)
        try:
            with pytest.raises(InterruptedError):
                Compute(None, 2, cancel_once_all_run).run([partial(long_task, cancelled)] * 2)
            assert not any(psutil.pid_exists(int(path.name)) for path in cancelled.iterdir())
        finally:
            go_on.touch()
    assert survivor.result() == ["done", "done"]


def test_a_job_that_ends_leaves_the_blas_limit_for_one_that_runs():
    def threads():
        return {library["num_threads"] for library in threadpool_info()}

    entered, first_left = threading.Event(), threading.Event()

    def second():
        with numerics():
            entered.set()
            first_left.wait()
            return threads()

    with ThreadPoolExecutor(1) as thread:
        before = threads()
        with numerics():
            during = thread.submit(second)
            entered.wait()
        first_left.set()
        assert during.result() <= {1}
        assert threads() == before
