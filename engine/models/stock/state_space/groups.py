"""From a fleet's groups of ages in the settings to the states and parameters that they share."""

from collections.abc import Mapping

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.models.stock.data.stock import (
    Stock,
    age_groups,
    covered_ages,
    is_lognormal,
    numbers_observed,
)
from baranov.engine.models.stock.settings import AgeGroups, SharedGroup


def ages_in(group: list[int] | SharedGroup) -> list[int]:
    return group.ages if isinstance(group, SharedGroup) else group


def places(stock: Stock, groups: AgeGroups) -> Array:
    """For each age, the place of its group in the list, or -1."""
    found = np.full(len(stock.ages), -1)
    for place, group in enumerate(groups):
        found[np.array(ages_in(group)) - stock.ages[0]] = place
    return found


def catchability_groups(stock: Stock, fleet: str) -> AgeGroups:
    if (given := stock.settings.fleet(fleet).catchability_groups) is not None:
        return given
    keys = age_groups(stock, fleet)
    return [stock.ages[keys == key].tolist() for key in range(keys.max() + 1)]


def ageless(stock: Stock) -> Array:
    """Which fleets are lognormal surveys with a total alone. Its cell is that of the first age."""
    has_ages = (numbers_observed(stock) > 0).any(axis=(0, 2))
    return is_lognormal(stock) & ~has_ages & np.isin(stock.fleets, stock.surveys)


def catchable(stock: Stock) -> Array:
    """(fleet, age). A group that a fleet never caught has its likelihood's maximum at zero."""
    counts = np.einsum("yg,yga->ga", stock.sample_size, stock.proportion)
    lognormal, found = is_lognormal(stock), covered_ages(stock)
    counts[lognormal] = (numbers_observed(stock) > 0).sum(axis=0)[lognormal]
    for g, fleet in enumerate(stock.fleets):
        keys = places(stock, catchability_groups(stock, fleet))
        found[g] &= keys >= 0
        smoothed = stock.settings.sd_between_ages and not (lognormal[g] and fleet in stock.surveys)
        if counts[g].any() and not smoothed:
            found[g] &= np.isin(keys, keys[counts[g] > 0])
    return found


def shared_keys(
    stock: Stock, groups: Mapping[int, AgeGroups], needed: Array
) -> tuple[list[tuple[str, int]], Array]:
    """A parameter for each group that has a needed cell: its first fleet and age; and (fleet, age) which."""
    owners: dict[object, tuple[str, int]] = {}
    keys = np.full(needed.shape, -1)
    for g, own in groups.items():
        for place, group in enumerate(own):
            if (cells := needed[g] & np.isin(stock.ages, ages_in(group))).any():
                name = group.shared if isinstance(group, SharedGroup) else (g, place)
                owners.setdefault(name, (stock.fleets[g], int(stock.ages[cells][0])))
                keys[g, cells] = list(owners).index(name)
    return list(owners.values()), keys
