"""From one fish to a population: sums over days, ages and regions (eqs. 10-14)."""

from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.cohorts import numbers_at_age
from baranov.engine.biology.growth import instantaneous_production, mean_growth_factor
from baranov.engine.biology.mortality import survival
from baranov.engine.models.production.dynamics import Individuals


class PerFish(NamedTuple):
    """Over a year, in kg, per fish alive at its start."""

    production: Array
    mean_biomass: Array
    consumption: Array


def over_the_year(fish: Individuals, mortality: Array) -> tuple[PerFish, Array]:
    """Daily amounts weighted by survival to midday. Also gives consumption by prey."""
    days = len(fish.growth)
    alive = survival(np.multiply.outer((np.arange(days) + 0.5) / days, mortality))
    by_prey = np.einsum("d...,dp...->p...", alive, fish.eaten)
    production, mean = (np.einsum("d...,d...->...", alive, x) for x in (fish.growth, fish.weight))
    return PerFish(production, mean / days, by_prey.sum(axis=0)), by_prey


def moved(
    daily: PerFish, fish: Individuals, mortality: Array, start: Array, end: Array, drawn: Array
) -> PerFish:
    """The daily sums for drawn weights and mortality: they move as their closed forms do."""
    spawned = fish.gametes / fish.start

    def closed_form(start: Array, end: Array, mortality: Array) -> tuple[Array, Array]:
        growth = np.log(end / start)
        mean = start * mean_growth_factor(growth - mortality)
        return instantaneous_production(start, growth, mortality) + spawned * mean, mean

    production, mean = closed_form(fish.start, fish.end, mortality)
    new_production, new_mean = closed_form(start, end, drawn)
    ratio = new_mean / mean
    return PerFish(
        daily.production + new_production - production,
        daily.mean_biomass * ratio,
        daily.consumption * ratio,
    )


def under_mortality(numbers: Array, mortality: Array, changed: Array) -> Array:
    """The numbers that the same recruits would have left under other mortality."""
    if np.array_equal(mortality, changed):
        return numbers
    first, recruits = numbers[..., 0, :], numbers[..., 1:, 0]
    before, after = (numbers_at_age(first, recruits, z) for z in (mortality, changed))
    # As a ratio, since a user's numbers need not follow from their mortality.
    return numbers * np.where(before > 0, ratio_or_zero(after, before), 1)


def product_variance(numbers: Array, numbers_se: Array, weight: Array, weight_se: Array) -> Array:
    """Eq. 14, the unbiased variance of a product of independent estimates, for each cell."""
    each = (weight * numbers_se) ** 2 + (numbers * weight_se) ** 2
    return np.maximum(each - (numbers_se * weight_se) ** 2, 0)
