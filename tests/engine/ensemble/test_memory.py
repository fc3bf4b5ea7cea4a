import sys

import psutil
import pytest

from baranov import engine
from baranov.engine.ensemble.memory import cgroup_limits
from support.environment import shared


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_fit_too_large_for_the_address_limit_is_refused_before_it_starts():
    stock, process = engine.load(shared("cases/memory-error-traceback")), psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 3_000_000_000, before[1]))
    try:
        with pytest.raises(engine.InputError, match=r"GB of memory, .* allows [23]\.\d GB"):
            engine.fit(stock)
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/jobs/7\n", {"jobs/7/memory.max": "max\n", "jobs/memory.max": "4000\n"}),
        ("5:cpu:/\n4:memory:/docker/a\n", {"memory/memory.limit_in_bytes": "4000\n"}),
    ],
)
def test_the_limit_of_an_enclosing_control_group_counts(tmp_path, membership, files):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(cgroup_limits(tmp_path / "membership", tmp_path)) == [4000]
