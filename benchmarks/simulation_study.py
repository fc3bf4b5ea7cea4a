"""Convergence and interval coverage of the state-space model on seeded simulated stocks.

Usage: python benchmarks/simulation_study.py [STOCKS [FIRST_SEED]]
"""

import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from baranov import engine

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.stocks import random_stock


def trial(seed):
    simulated = random_stock(seed)
    fit, truth = engine.fit(simulated.stock), simulated.truth
    if not fit.converged:
        return "not converged", f"seed {seed}: {' '.join(fit.convergence.failures)}"
    covered, scalars = defaultdict(list), fit.scalars
    for name, value in simulated.parameters.items():
        if scalars.status[name] == "estimated":
            covered[name.split(".")[0]].append(scalars.lower[name] <= value <= scalars.upper[name])
    for name, values in {
        "abundance": truth.numbers[0].sum(axis=-1),
        "recruitment": truth.numbers[0, :, 0],
        "mean_z": truth.total_mortality[0].mean(axis=-1),
    }.items():
        lower, upper = fit.series[name].sel(statistic=["lower", "upper"]).to_numpy()
        covered[name] = list((lower <= values) & (values <= upper))
    prior = ", prior between ages" if fit.inputs.settings.sd_between_ages else ""
    return fit.convergence.method + prior, covered


def main(stocks=50, first_seed=0):
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(trial, range(first_seed, first_seed + stocks)))
    coverage = defaultdict(list)
    for outcome, detail in trials:
        if outcome == "not converged":
            print(detail)
        else:
            for name, hits in detail.items():
                coverage[name] += hits
    for outcome, count in Counter(outcome for outcome, _ in trials).most_common():
        print(f"{count:4d} of {stocks}  {outcome}")
    for name, hits in coverage.items():
        print(f"95% interval of {name}: covers {np.mean(hits):.1%} of {len(hits)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
