"""Lake trout maturity from size and growth (He et al., Appendix 1)."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.growth import condition_factor
from baranov.engine.biology.selectivity import logistic
from baranov.engine.io.bundled import bundled_table

ALL_MATURE_FROM = 13
# Each regression needs one more year of a cohort's past than the one before it.
REGRESSIONS = ("base4", "add3", "add6")


def _year_before(values: Array) -> Array:
    """Each cohort's value a year earlier. The first year stands in for the one before it."""
    earlier = np.concatenate([values[:1], values[:-1]])
    return np.concatenate([np.full_like(values[:, :1], np.nan), earlier[:, :-1]], axis=1)


def maturity_schedule(regression: str, ages: Array, length_mm: Array, weight_kg: Array) -> Array:
    """The share mature (year, age), with the sexes in equal numbers."""
    predictors = {
        "intercept": np.ones_like(length_mm),
        "age": ages,
        "L": length_mm,
        "W": weight_kg,
        "C": condition_factor(1000 * weight_kg, length_mm),
    }
    for name, size in (("LI", length_mm), ("WI", weight_kg), ("G", np.log(weight_kg))):
        predictors[name] = size - _year_before(size)
        predictors[f"{name}2"] = _year_before(predictors[name]) - predictors[name]
    mature = np.zeros_like(length_mm)
    for history, name in enumerate(REGRESSIONS[: REGRESSIONS.index(regression) + 1]):
        scores = [
            sum(slope * predictors[term] for term, slope in slopes.items())
            for slopes in bundled_table("maturity")[name].values()
        ]
        mature[:, history:] = logistic(np.array(scores)[..., history:]).mean(axis=0)
    mature[:, ages <= 1], mature[:, ages >= ALL_MATURE_FROM] = 0, 1
    smoothed = (mature[:-2] + mature[1:-1] + mature[2:]) / 3
    return np.concatenate([smoothed[:1], smoothed, smoothed[-1:]])
