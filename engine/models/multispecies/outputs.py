"""Biomass, consumption, surplus production and the prey's budget, all per hectare."""

from collections.abc import Callable

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.inference.parameters import Values
from baranov.engine.inference.tabulate import Labels, Output
from baranov.engine.models.multispecies.by_origin import ByOrigin
from baranov.engine.models.multispecies.dynamics import Dynamics, History
from baranov.engine.models.multispecies.feeding import Month

# Gains are positive and losses negative, so the lines sum to the change in biomass.
BUDGET = (
    "recruitment",
    "growth",
    "natural deaths",
    "predation on older prey",
    "predation on the first age",
)
OUTCOMES = ("surplus exceeds consumption", "consumption exceeds surplus", "no surplus")
_YEAR, _BY_PREDATOR, _BY_SERIES = ("year",), ("year", "predator"), ("series_year", "series")
SERIES = (
    Output("biomass_kg_ha", "January biomass", "kg/ha", dimensions=("year", "species")),
    Output("consumption", "Prey eaten", "kg/ha per year", dimensions=_BY_PREDATOR),
    Output("asp", "Annual surplus production", "kg/ha per year", "identity", _YEAR),
    Output("budget", "The prey's biomass budget", "kg/ha per year", "identity", ("year", "line")),
    Output("recruitment", "Prey recruits", "fish", dimensions=_YEAR),
    Output("wild_recruitment", "Wild predator recruits", "fish", dimensions=_BY_PREDATOR),
    Output("ration_share", "Food eaten, of the maximum", "share", "logit", _BY_PREDATOR),
)
_CODES = "; ".join(f"{code}: {text}" for code, text in enumerate(OUTCOMES))
OUTCOME = Output("outcome", _CODES, "code", "identity", _YEAR)
FITTED = Output("fitted", "Fitted harvest or index", "as observed", "log", _BY_SERIES, True)
OBSERVED = Output("observed", "Observed harvest or index", "as observed", "log", _BY_SERIES, True)
DETAILS = (
    Output("weight_g", "Predator weight in July", "g", "log", ("year", "predator", "age"), True),
    Output("prey_numbers", "Prey in January", "fish", "log", ("year", "prey_age"), True),
    FITTED,
)
# A prey under this share of its greatest biomass has collapsed.
COLLAPSED = 0.02


def predator_ages(model: Dynamics) -> Array:
    return np.unique(np.concatenate([p.ages[p.feeds] for p in model.predators.values()]))


def axes(model: Dynamics) -> dict[str, Labels]:
    return {
        "year": model.web.years,
        "species": [model.web.settings.prey.name, *model.predators],
        "predator": list(model.predators),
        "line": BUDGET,
        "age": predator_ages(model),
        "prey_age": model.web.prey_ages,
    }


def older_biomass(numbers: Array, weight: Array) -> Array:
    """Grams of prey past the first age, from (age, batch) numbers."""
    return weight[1:] @ numbers[1:]


def _gathered(history: History, of: Callable[[Month], Array]) -> Array:
    """(year, month, age, batch)."""
    return np.array([[of(month) for month in year] for year in history.months])


def _budget(model: Dynamics, history: History) -> Array:
    """The lines of `BUDGET` in grams, as (year, line, batch)."""
    weight, mean_biomass = model.lake.prey_weight[:-1], _gathered(history, lambda m: m.mean_biomass)
    survivors = _gathered(history, lambda m: m.survivors)
    growth = np.einsum("yman,yma->yan", survivors, np.diff(weight, axis=1))
    deaths = model.web.settings.prey.natural_mortality / 12 * mean_biomass.sum(axis=1)
    killed = (_gathered(history, lambda m: np.sum(m.predation, axis=0)) * mean_biomass).sum(axis=1)
    recruits = np.array([year[0].start.prey[0] for year in history.months])
    # The first age joins the biomass at its year's end, with what predators took of it added back.
    recruitment = recruits * weight[:, 0, :1] + growth[:, 0] - deaths[:, 0]
    older = (line[:, 1:].sum(axis=1) for line in (growth, -deaths, -killed))
    return np.stack([recruitment, *older, -killed[:, 0]], axis=1)


def _of_predator(model: Dynamics, values: Values, history: History, index: int) -> dict[str, Array]:
    """Each is (year, ..., batch), with masses in grams."""
    predator, ages = list(model.predators.values())[index], predator_ages(model)
    feeding = history.feeding[predator.name][:, :12]
    weights = _gathered(history, lambda m: m.start.weights[index])
    fed = (feeding * _gathered(history, lambda m: m.ration[index])).sum(axis=(1, 2))
    july = np.full((len(weights), len(ages), weights.shape[-1]), np.nan, weights.dtype)
    july[:, np.isin(ages, predator.ages[predator.feeds])] = weights[:, 6]
    wild = predator.wild_recruits(values).T if isinstance(predator, ByOrigin) else 0 * fed
    return {
        "biomass": (feeding[:, 0] * weights[:, 0]).sum(axis=1),
        "consumption": (feeding * _gathered(history, lambda m: m.eaten[index])).sum(axis=(1, 2)),
        "wild_recruitment": wild[-len(fed) :],
        "ration_share": ratio_or_zero(fed, feeding.sum(axis=(1, 2))),
        "weight_g": july,
    }


def quantities(model: Dynamics, values: Values, history: History) -> dict[str, Array]:
    """Each is (batch, year, ...)."""
    per_hectare = 1 / (1000 * model.web.settings.area_ha)
    each = [_of_predator(model, values, history, index) for index in range(len(model.predators))]
    found = {key: np.stack([one[key] for one in each], axis=1) for key in each[0]}
    january = np.array([*(year[0].start.prey for year in history.months), history.final.prey])
    prey = np.einsum("yan,ya->yn", january[:, 1:], model.lake.prey_weight[:, 0, 1:])
    found |= {
        "biomass_kg_ha": per_hectare * np.concatenate([prey[:-1, None], found["biomass"]], axis=1),
        "consumption": per_hectare * found["consumption"],
        "asp": per_hectare * (np.diff(prey, axis=0) + found["consumption"].sum(axis=1)),
        "budget": per_hectare * _budget(model, history),
        "recruitment": january[:-1, 0],
        "prey_numbers": january[:-1],
    }
    return {name: np.moveaxis(table, -1, 0) for name, table in found.items()}


def outcome(surplus: Array, consumption: Array) -> Array:
    """Each year's place among `OUTCOMES`, as in the paper's Figure 3."""
    return np.where(surplus < 0, 2, np.where(surplus < consumption, 1, 0))
