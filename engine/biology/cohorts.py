"""Ageing of cohorts. The last axis is age, and the last age is a plus group."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.mortality import survival


def grow_older(survivors: Array, recruits: Array) -> Array:
    """Next year's numbers at age: N'[a+1] = S[a], and the plus group keeps its own."""
    older = np.empty_like(survivors)
    older[..., 0] = recruits
    older[..., 1:] = survivors[..., :-1]
    older[..., -1] += survivors[..., -1]
    return older


def numbers_at_age(first_year: Array, recruits: Array, total_mortality: Array) -> Array:
    """Numbers at the start of each year (..., year, age).

    `first_year` is (..., age), and `recruits` is (..., year - 1), from the second year on.
    """
    surviving = survival(total_mortality)
    numbers = np.empty(surviving.shape, np.result_type(first_year, recruits, surviving))
    numbers[..., 0, :] = first_year
    for year in range(recruits.shape[-1]):
        survivors = numbers[..., year, :] * surviving[..., year, :]
        numbers[..., year + 1, :] = grow_older(survivors, recruits[..., year])
    return numbers


def numbers_per_recruit(total_mortality: Array) -> Array:
    """Equilibrium numbers at age from one recruit a year; the plus group is a geometric sum."""
    numbers = survival(np.cumsum(total_mortality, axis=-1) - total_mortality)
    numbers[..., -1] /= 1 - survival(total_mortality[..., -1])
    return numbers
