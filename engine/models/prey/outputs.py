"""What a prey assessment reports, and the stock-recruit curves drawn from it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.errors import abridged
from baranov.engine.inference.parameters import Values
from baranov.engine.inference.tabulate import Labels, Output
from baranov.engine.models.prey.dynamics import MOST_PREDATION, Dynamics, History
from baranov.engine.notes import warning

_YEAR, _BY_SPECIES = ("year",), ("year", "species")
RATION_MEANING = "The indicator predator's share of its maximum ration"
SERIES = (
    Output("ration_share", RATION_MEANING, "share", "logit", _YEAR),
    Output("encounter", "Prey that it could catch, over its maximum ration", "ratio", "log", _YEAR),
    Output("consumption", "Food eaten by all predators", "kg per year", dimensions=_YEAR),
    Output(
        "predation_mortality",
        "Predation on prey past the first age",
        "per year",
        "log",
        _BY_SPECIES,
    ),
    Output("biomass", "Prey at the start of the year", "kg", dimensions=_BY_SPECIES),
    Output("recruitment", "Prey at the first age", "fish", dimensions=_BY_SPECIES),
    Output("stock", "Spawning stock", "fish, or eggs", dimensions=_BY_SPECIES),
)
AT_AGE = Output(
    "predation_at_age", "Predation mortality", "per year", "log", ("year", "species", "age"), True
)
FITTED = Output("fitted", "Fitted value", "as observed", "identity", ("year", "series"), True)
OBSERVED = Output("observed", "Observed value", "as observed", "identity", ("year", "series"), True)
RICKER = (
    Output("ricker_log_alpha", "Log recruits per unit of stock, at low stock", "log"),
    Output("ricker_beta", "Density dependence", "per unit of stock"),
    Output("ricker_variance", "Variance of log recruitment", "log squared"),
)
# The last two year classes are barely seen, and the paper leaves them out of the curve.
UNSEEN_YEARS = 2


def axes(dynamics: Dynamics) -> dict[str, Labels]:
    return {
        "year": dynamics.years,
        "species": list(dynamics.species),
        "age": np.unique(dynamics.encounters.prey["age"]),
    }


def spawning_stock(dynamics: Dynamics, name: str, numbers: Array, weight: Array) -> Array:
    """The fish of spawning age in January, that year's recruits among them; or their eggs."""
    settings, ages = dynamics.settings.prey[name], dynamics.species[name]
    mature = dynamics.encounters.prey["age"][ages].to_numpy() >= settings.spawning_age
    each = 1 if settings.eggs_per_g is None else 1000 * settings.eggs_per_g * weight[..., ages]
    return (numbers[..., ages] * mature * each).sum(axis=-1)


def quantities(dynamics: Dynamics, values: Values, history: History) -> dict[str, Array]:
    eating, maximum = history.eating, dynamics.encounters.maximum[:, dynamics.indicator]
    all_ages, by_species = np.unique(dynamics.encounters.prey["age"]), []
    shape = (*history.numbers.shape[:2], len(dynamics.species), len(all_ages))
    at_age = np.full(shape, np.nan, history.numbers.dtype)
    for index, (name, ages) in enumerate(dynamics.species.items()):
        numbers, predation = history.numbers[..., ages], eating.predation[..., ages]
        at_age[:, :, index, np.isin(all_ages, dynamics.encounters.prey["age"][ages])] = predation
        older = eating.mean_numbers[..., ages][..., 1:]
        killed = (predation[..., 1:] * older).sum(axis=-1)
        by_species.append(
            {
                "predation_mortality": ratio_or_zero(killed, older.sum(axis=-1)),
                "biomass": (numbers * dynamics.weight[:, ages]).sum(axis=-1),
                "recruitment": numbers[..., 0],
                "stock": spawning_stock(dynamics, name, history.numbers, dynamics.weight),
            }
        )
    return {key: np.stack([one[key] for one in by_species], axis=-1) for key in by_species[0]} | {
        "ration_share": history.rations[..., dynamics.indicator] / maximum,
        "encounter": values["search_rate"] * eating.met[..., dynamics.indicator] / maximum,
        "consumption": history.consumption.sum(axis=-1),
        "predation_at_age": at_age,
    }


def shortage_notes(dynamics: Dynamics, history: History) -> list[str]:
    years = dynamics.years[(history.eating.predation[0] >= MOST_PREDATION).any(axis=-1)].tolist()
    note = (
        f"Predators demand more prey than there is in {abridged(years, 40)}. Predation is held at "
        f"{MOST_PREDATION:g} a year, and they go short."
    )
    return [warning(note)] * bool(years)


def parents_and_recruits(stock: Array, recruits: Array, lag: int) -> tuple[Array, Array]:
    """The pairs that a curve is fitted to, from series with the year last."""
    return stock[..., : -UNSEEN_YEARS - lag], recruits[..., lag:-UNSEEN_YEARS]


def ricker_draws(
    lags: Mapping[str, int], derived: Mapping[str, Array], rng: np.random.Generator
) -> dict[Output, Array]:
    """For each draw, regress log(R / S) on S, and draw its parameters and variance (eq. 3)."""
    result: dict[Output, Array] = {}
    for index, (name, lag) in enumerate(lags.items()):
        pair = derived["stock"][..., index], derived["recruitment"][..., index]
        stock, recruits = parents_and_recruits(*pair, lag)
        count, response = stock.shape[1], np.log(recruits / stock)
        centred = stock - stock.mean(axis=1, keepdims=True)
        squares = np.sum(centred**2, axis=1)
        slope, mean = np.sum(centred * response, axis=1) / squares, response.mean(axis=1)
        variance = np.mean((response - mean[:, None] - slope[:, None] * centred) ** 2, axis=1)
        slope = slope + np.sqrt(variance / squares) * rng.standard_normal(len(slope))
        mean = mean + np.sqrt(variance / count) * rng.standard_normal(len(slope))
        drawn = (count - 2) * variance / rng.chisquare(count - 2, len(slope))
        curve = (mean - slope * stock.mean(axis=1), -slope, drawn)
        for output, values in zip(RICKER, curve, strict=True):
            result[replace(output, name=f"{output.name}.{name}")] = values
    return result
