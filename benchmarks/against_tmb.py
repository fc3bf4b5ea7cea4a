"""Time both whitefish models beside TMB, on one core. Needs Linux, and R with TMB.

Usage: python benchmarks/against_tmb.py
"""

import os
import re
import resource
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"
STOCK = SHARED / "data/wfm03"


def tmb_seconds(repeats=3):
    """Fit and standard errors, as the peer's own script times them: without the compiler."""
    with tempfile.TemporaryDirectory() as folder:
        for path in (SHARED / "peers/tmb").iterdir():
            shutil.copyfile(path, Path(folder, path.name))
        command = ["Rscript", "fit.R", STOCK, "out.json", "9"]
        runs = [subprocess.check_output(command, cwd=folder, text=True) for _ in range(repeats)]
    pattern = r"fit ([\d.]+) s +standard errors ([\d.]+) s"
    return statistics.median(sum(map(float, re.search(pattern, run).groups())) for run in runs)


def main():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from baranov import engine

    def seconds(model):
        start = time.perf_counter()
        assert engine.fit(STOCK, model).converged
        return time.perf_counter() - start

    ours = {
        m: statistics.median(seconds(m) for _ in range(7)) for m in ("state-space", "catch-at-age")
    }
    peer = tmb_seconds()
    print(f"TMB, state-space       {peer:6.2f} s")
    print(
        f"Baranov, state-space   {ours['state-space']:6.2f} s  ({peer / ours['state-space']:.0f} times)"
    )
    print(f"Baranov, catch-at-age  {ours['catch-at-age']:6.2f} s")
    print(
        f"Baranov, peak memory   {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:6.0f} MB"
    )


if __name__ == "__main__":
    main()
