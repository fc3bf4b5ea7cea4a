"""Length at age, mass at length, and maturity."""

import numpy as np

from baranov.engine.arrays import Array


def ford_walford_step(
    length: Array, asymptote: Array, youngest: Array, next_youngest: Array
) -> Array:
    """A year of von Bertalanffy growth, at the rate that a cohort's first two lengths imply.

    L' = L + (Linf - L)(1 - rho), with rho = (Linf - L[g+1]) / (Linf - L[g]): He et al., eq. 2.
    """
    return length + (asymptote - length) * (next_youngest - youngest) / (asymptote - youngest)


def log_mass_at_length(
    log_length: Array, log_coefficient: Array | float, exponent: Array | float
) -> Array:
    """log W, where W = a L^b."""
    return log_coefficient + exponent * log_length


def log_length_at_mass(
    log_mass: Array, log_coefficient: Array | float, exponent: Array | float
) -> Array:
    """The inverse of `log_mass_at_length`."""
    return (log_mass - log_coefficient) / exponent


def condition_factor(grams: Array, millimetres: Array) -> Array:
    """Fulton's K, which is near 1 for a trout."""
    return 1e5 * grams / millimetres**3


def instantaneous_production(start: Array, growth: Array, mortality: Array) -> Array:
    """G B0 (exp(G - Z) - 1) / (G - Z): production under exponential growth and mortality."""
    return growth * start * mean_growth_factor(growth - mortality)


def mean_growth_factor(rate: Array) -> Array:
    """The mean of exp(rate t) over a unit of time."""
    safe = np.where(rate == 0, 1, rate)
    return np.where(rate == 0, 1, np.expm1(safe) / safe)
