"""Time the stock models beside TMB, and so against SAM, on one core. Needs Linux, and R with TMB.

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
# CPU seconds of SAM 0.12.0 with standard errors, on a machine where TMB fits wfm03 in 35.6 s.
SAM_SECONDS = {
    "saithe_north_sea": 3.74,
    "cod_gom": 2.15,
    "herring_north_sea": 4.06,
    "haddock_gb": 6.92,
}
TMB_BESIDE_SAM = 35.6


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

    def seconds(data, model=None):
        runs = []
        for _ in range(7):
            start = time.perf_counter()
            assert engine.fit(data, model).converged
            runs.append(time.perf_counter() - start)
        return statistics.median(runs)

    ours = {model: seconds(STOCK, model) for model in ("state-space", "catch-at-age")}
    # SAM's times leave out reading the files.
    stocks = {name: seconds(engine.load(SHARED / "data/stocks" / name)) for name in SAM_SECONDS}
    print(f"cod_nea                {seconds(SHARED / 'data/stocks/cod_nea'):6.2f} s")
    print(
        f"Baranov, peak memory   {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:6.0f} MB"
    )
    peer = tmb_seconds()
    print(f"TMB, state-space       {peer:6.2f} s")
    for model, own in ours.items():
        print(f"Baranov, {model:13} {own:6.2f} s  ({peer / own:.0f} times)")
    sam = {name: stated * peer / TMB_BESIDE_SAM for name, stated in SAM_SECONDS.items()}
    for name, own in stocks.items():
        print(f"{name:22} {own:6.3f} s  (SAM {sam[name]:.2f} s: {sam[name] / own:.1f} times)")
    print(f"Geometric mean: {statistics.geometric_mean(sam[n] / stocks[n] for n in sam):.1f} times")


if __name__ == "__main__":
    main()
