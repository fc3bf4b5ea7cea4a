"""Error and interval coverage of the multispecies fit, over simulated data sets.

Usage: python benchmarks/multispecies_study.py [DATA_SETS] [PARAMETER_HELD_AT_ITS_TRUTH]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from baranov import engine
from baranov.data.generators.ontario import simulate
from baranov.engine.models.multispecies.model import FoodWebModel


def trial(seed):
    _, web, values = simulate(seed)
    held = {name: values[name].item() for name in sys.argv[2:]}
    model, fit = FoodWebModel(web), engine.fit(web, settings={"fixed": held})
    truth = model.derived(values)["biomass_kg_ha"][0]
    estimate, _, lower, upper = fit.series["biomass_kg_ha"].to_numpy()
    if not fit.converged:
        print(f"seed {seed}: {' '.join(fit.convergence.failures)}")
    return fit.convergence, estimate / truth - 1, (lower <= truth) & (truth <= upper)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        verdicts, errors, covered = zip(
            *pool.map(trial, range(int(sys.argv[1]) if sys.argv[1:] else 20)), strict=True
        )
    small = sum(verdict.largest_gradient < 1e-4 for verdict in verdicts)
    print(
        f"{sum(v.converged for v in verdicts)} of {len(verdicts)} converged, {small} to a gradient under 1e-4"
    )
    for index, name in enumerate(("alewife", "chinook", "lake trout")):
        error, share = np.array(errors)[..., index], np.array(covered)[..., index].mean()
        print(
            f"{name}: median error {np.median(np.abs(error)):.1%}, bias "
            f"{np.median(error):+.1%}, 95% intervals cover {share:.0%}"
        )
