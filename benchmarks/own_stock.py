"""Diagnostics on the reference data, and the speed of peels."""

from functools import partial
from pathlib import Path

import pandas as pd
from measuring import timed

from baranov import engine
from baranov.engine.analysis.refit import Refit
from baranov.engine.ensemble.numerics import numerics
from baranov.engine.ensemble.running import Compute
from baranov.engine.models.stock.kind import MODELS

SHARED = Path(__file__).parents[2] / "shared"

if __name__ == "__main__":
    pd.set_option("display.width", 200, "display.max_columns", 20)
    stock = engine.load(SHARED / "data/wfm03")
    for model_type in MODELS:
        model = model_type.name
        one, fit = timed(f"One {model} fit", lambda m=model: engine.fit(stock, m), 3)
        start = fit.parameters.estimate.to_dict()
        peels = (model_type.peeled(stock, depth) for depth in range(1, 6))
        refits = [Refit(partial(model_type, peel), start) for peel in peels]
        for workers in (1, 2):
            with numerics():
                five, _ = timed(
                    f"Five peels on {workers}",
                    lambda w=workers, r=refits: Compute(workers=w).run(r),
                    3,
                )
            print(f"  which is {five / one:.1f} fits")
        _, found = timed("All diagnostics", lambda m=model: engine.diagnose(stock, m))
        print(
            found.scalars.estimate.round(3).to_string(),
            found.series["sensitivity"][0].to_pandas().round(4),
            *found.notes,
            sep="\n",
        )
