"""Whether one-step-ahead residuals are standard normal, on stocks simulated from the model."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from scipy import stats

from baranov.engine.analysis.fit import fitted
from baranov.engine.ensemble.numerics import numerics
from baranov.engine.models.stock.state_space.model import StateSpaceModel
from baranov.engine.progress import silent
from support.ices_stocks import simulated
from support.stocks import random_stock

rng = np.random.default_rng(0)
for errors, stocks in {
    "multinomial": (random_stock(seed, 30, 7, 2).stock for seed in range(120)),
    "lognormal": (simulated(seed)[0] for seed in range(40)),
}.items():
    with numerics():
        fits = (fitted(StateSpaceModel, stock, silent) for stock in stocks)
        found = [
            fit.model.one_step_ahead(fit.estimate, rng)
            for fit in fits
            if fit.estimate.convergence.converged
        ]
    for name, parts in zip(("totals", "ages"), zip(*found, strict=True), strict=True):
        values = np.stack(parts)
        if (known := values[np.isfinite(values)]).size:
            print(
                f"{errors} {name}: {known.size} from {len(found)} stocks, mean {known.mean():.3f}, SD "
                f"{known.std():.3f}, lag-1 correlation {np.nanmean(values[:, 1:] * values[:, :-1]):.3f}, "
                f"Kolmogorov-Smirnov p {stats.kstest(known, 'norm').pvalue:.3f}"
            )
