"""Tests of a change between two periods. They treat years as independent."""

import numpy as np
from scipy.special import fdtrc

from baranov.engine.arrays import Array

FEWEST_YEARS = 3


def p_same_mean(values: Array, after: Array) -> float:
    """Welch's test."""
    from scipy import stats  # slow to import, and every worker would pay for it

    known = np.isfinite(values)
    periods = values[known & ~after], values[known & after]
    if min(map(len, periods)) < FEWEST_YEARS:
        return np.nan
    moments = [(part.mean(), part.std(ddof=1), len(part)) for part in periods]
    return float(stats.ttest_ind_from_stats(*moments[0], *moments[1], equal_var=False).pvalue)


def p_same_line(x: Array, y: Array, after: Array) -> float:
    """Chow's F test of one straight line against one for each period."""
    if min(after.sum(), (~after).sum()) < FEWEST_YEARS:
        return np.nan

    def squares(*columns: Array) -> float:
        design = np.column_stack(columns)
        return float(np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2))

    ones, x, freedom = np.ones_like(x), x / x.mean(), len(x) - 4
    one, two = squares(ones, x), squares(ones, x, after, x * after)
    return float(fdtrc(2, freedom, np.divide(max(one - two, 0), two) * freedom / 2))
