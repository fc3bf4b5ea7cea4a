"""Values laid out by year and by month."""

import numpy as np

from baranov.engine.arrays import Array

MONTHS = np.arange(1, 13)


def by_year(values: Array, first: int, years: Array, axis: int = 1) -> Array:
    """Values that start in the year `first`, held before it and after their end."""
    return values.take(np.clip(years - first, 0, values.shape[axis] - 1), axis=axis)


def before_each_month(monthly: Array) -> Array:
    """Running sums of (batch, year, month, ...), from January's start to the year's end."""
    return np.pad(monthly.cumsum(axis=2), [(int(axis == 2), 0) for axis in range(monthly.ndim)])
