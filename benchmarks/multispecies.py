"""The multispecies fit and its projections, beside the plain loop that the tests use. Linux only.

Usage: python benchmarks/multispecies.py
"""

import sys
from pathlib import Path

from measuring import peak_megabytes, timed

from baranov import engine
from baranov.engine.api.request import Request
from baranov.engine.progress import silent

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.plain_lake import PlainLake

_, fit = timed("Fit, with standard errors", lambda: engine.fit("ontario"))
one = {"stocking": 1.4e6, "wild": 2.4e6}
timed("One exact scenario, from the fit", lambda: engine.project(fit, exact=True, **one), 7)
two, _ = timed(
    "540,000 replicates, two workers (with their start)", lambda: engine.project(fit, workers=2)
)
single, _ = timed("540,000 replicates, one worker", lambda: engine.project(fit, workers=1))
timed(
    "Starting the workers again", lambda: engine.project(fit, workers=2, replicates=20_000, **one)
)
small, _ = timed(
    "100,000 replicates of one scenario", lambda: engine.project(fit, replicates=100_000, **one)
)
large, _ = timed(
    "1,000,000 replicates of one scenario", lambda: engine.project(fit, replicates=1_000_000, **one)
)
plain = PlainLake(fit.inputs, Request.of(fit).fit(silent).values)
loop, _ = timed("One replicate of the plain loop", lambda: plain.project([2e9] * 5, **one), 9)
print(
    f"Two workers are {single / two:.2f} times one; ten times the replicates take "
    f"{large / small:.1f} times as long"
)
print(
    f"A replicate is {loop / (two / 540_000):,.0f} times faster than the loop; all processes "
    f"peaked at {peak_megabytes():.0f} MB"
)
