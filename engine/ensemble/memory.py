"""How much memory this process may have."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil


def memory_limit() -> int:
    """Bytes: the computer's memory, or less under `ulimit -v`, in a container or in a batch job."""
    limits = [psutil.virtual_memory().total]
    if sys.platform == "linux":
        limits += cgroup_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))
        process = psutil.Process()
        if (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(max(addresses - process.memory_info().vms, 0))
    return min(limits)


def cgroup_limits(membership: Path, root: Path) -> Iterator[int]:
    """Of each control group that holds this process, and those above it, in versions 1 and 2."""
    for line in membership.read_text("utf-8").splitlines() if membership.exists() else ():
        _, controllers, name = line.split(":", 2)
        file = "memory.limit_in_bytes" if controllers else "memory.max"
        group = PurePosixPath(name.lstrip("/"))
        for level in (group, *group.parents):
            # A group with no limit has no such file, or "max" in it.
            with contextlib.suppress(OSError, ValueError):
                yield int((root / controllers / level / file).read_bytes())
