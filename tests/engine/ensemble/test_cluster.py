import os
from functools import partial

import numpy as np
import pytest
from distributed import Client

from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import ComputeError
from support.cluster import cluster


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster"), size=1) as (address, _):
        yield address


@pytest.mark.parametrize("package", ["dask", "distributed"])
def test_another_dask_is_refused(address, monkeypatch, package):
    monkeypatch.setattr(f"{package}.__version__", "2.7")
    with pytest.raises(ComputeError, match=rf"scheduler has {package} .* has {package} 2\.7"):
        Compute(address).check()


def test_a_worker_with_another_python_is_refused(address):
    def claim_python_2(dask_worker):
        told = {"packages": {"python": "2.7.18.final.0"}}
        dask_worker.handlers["versions"] = lambda **options: told

    def own_up(dask_worker):
        dask_worker.handlers["versions"] = dask_worker.versions

    with Client(address, set_as_default=False) as client:
        client.run(claim_python_2)
        with pytest.raises(ComputeError, match=r"its worker \S+ has Python 2\.7, and this"):
            Compute(address).check()
        client.run(own_up)


def test_other_code_under_the_same_version_number_is_refused(address, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr(
        "baranov.engine.ensemble.cluster.engine_digest", lambda: str(os.getpid() == here)
    )
    with pytest.raises(ComputeError, match="has Baranov build False"):
        Compute(address).run([int])


def test_a_cluster_without_baranov_is_refused(address, monkeypatch):
    here = os.getpid()

    def version(name):
        if os.getpid() != here:
            raise ModuleNotFoundError(name)
        return "1.0"

    monkeypatch.setattr("baranov.engine.ensemble.cluster.version", version)
    with pytest.raises(ComputeError, match="has no Baranov"):
        Compute(address).check()


def test_a_cluster_that_runs_out_of_memory_and_then_of_workers(address, monkeypatch):
    with pytest.raises(MemoryError):
        Compute(address).run([partial(np.empty, 2**58)])
    monkeypatch.setattr("baranov.engine.ensemble.cluster.WORKERLESS_SECONDS", 0)
    with pytest.raises(ComputeError, match="has no workers"):
        Compute(address).run([partial(os._exit, 9)])
