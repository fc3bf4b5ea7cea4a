"""The paper's experiment: 3 hypotheses, 75 replicates and 55 years, beside the tests' plain year.

Usage: python benchmarks/life_cycle.py [DATA]
"""

import sys
import time
from pathlib import Path

from measuring import peak_megabytes, timed

from baranov import engine
from baranov.engine.models.life_cycle.adults import Adults
from baranov.engine.models.life_cycle.dynamics import Member
from baranov.engine.models.life_cycle.experiment import task
from baranov.engine.models.life_cycle.parameters import Parameters, values_with

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.plain_year import plain_year

start = time.perf_counter()
river, values = engine.load(sys.argv[1] if sys.argv[1:] else "river"), values_with({})
engine.simulate(river, settings={"replicates": 1})
print(f"A first result, from the files: {time.perf_counter() - start:.1f} s")
seconds, result = timed("The whole experiment", lambda: engine.simulate(river))
run = task(river, [Member(values, None, 0)], 0)
shoals = run.equilibrium(Adults(Parameters([values]), river.settings))
plain, _ = timed(
    "One plain year", lambda: plain_year(values, river.settings, shoals, run.year(0, 0))
)
print(
    f"A year is {plain / (seconds / (3 * 75 * 55)):.0f} times faster; all processes peaked at "
    f"{peak_megabytes():.0f} MB"
)
print(result.scalars[["estimate", "lower", "upper"]])
for name in ("run_size", "mean_length", "mean_age"):
    mean = result.series[name][0]
    print(
        name,
        "in 1980-89 and 2005-16:",
        *(
            mean.sel(year=slice(*years)).mean("year").values.round(2)
            for years in ((1980, 1989), (2005, 2016))
        ),
    )
