"""Biomass, consumption, surplus production and the prey's budget, all per hectare."""

from typing import Any

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.inference.parameters import Values
from baranov.engine.inference.tabulate import Output
from baranov.engine.models.multispecies.by_origin import ByOrigin
from baranov.engine.models.multispecies.model import FoodWebModel, History

# Gains are positive and losses negative, so the lines sum to the change in biomass.
BUDGET = (
    "recruitment",
    "growth",
    "natural deaths",
    "predation on older prey",
    "predation on the first age",
)
OUTCOMES = ("surplus exceeds consumption", "consumption exceeds surplus", "no surplus")
_YEAR, _BY_PREDATOR = ("year",), ("year", "predator")
SERIES = (
    Output("biomass_kg_ha", "January biomass", "kg/ha", dimensions=("year", "species")),
    Output("consumption", "Prey eaten", "kg/ha per year", dimensions=_BY_PREDATOR),
    Output("asp", "Annual surplus production", "kg/ha per year", "identity", _YEAR),
    Output("budget", "The prey's biomass budget", "kg/ha per year", "identity", ("year", "line")),
    Output("recruitment", "Prey recruits", "fish", dimensions=_YEAR),
    Output("wild_recruitment", "Wild predator recruits", "fish", dimensions=_BY_PREDATOR),
    Output("ration_share", "Food eaten, of the maximum", "share", "logit", _BY_PREDATOR),
)
OUTCOME = Output(
    "outcome",
    "; ".join(f"{i}: {text}" for i, text in enumerate(OUTCOMES)),
    "code",
    "identity",
    _YEAR,
)
DETAILS = (
    Output("weight_g", "Predator weight in July", "g", dimensions=("year", "predator", "age")),
    Output("prey_numbers", "Prey in January", "fish", dimensions=("year", "prey_age")),
)


def predator_ages(model: FoodWebModel) -> Array:
    return np.unique(np.concatenate([p.ages[p.feeds] for p in model.predators.values()]))


def axes(model: FoodWebModel) -> dict[str, Any]:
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


def quantities(model: FoodWebModel, values: Values, history: History) -> dict[str, Array]:
    """Each is (batch, year, ...)."""
    settings, weight = model.web.settings, model.lake.prey_weight[:-1]
    per_hectare = 1 / (1000 * settings.area_ha)

    def gathered(field: str, index: int | None = None) -> Array:
        """(year, month, age, batch)."""
        sources = [
            [m.start if field in ("prey", "weights") else m for m in year]
            for year in history.months
        ]
        rows = [[getattr(month, field) for month in year] for year in sources]
        return np.array(rows if index is None else [[cell[index] for cell in row] for row in rows])

    numbers, mean_biomass = gathered("prey"), gathered("mean_biomass")
    growth = np.einsum("yman,yma->yan", gathered("survivors"), np.diff(weight, axis=1))
    deaths = settings.prey.natural_mortality / 12 * mean_biomass.sum(axis=1)
    biomass, consumption, ration = (
        [np.einsum("yan,ya->yn", numbers[:, 0, 1:], weight[:, 0, 1:])],
        [],
        [],
    )
    killed = np.zeros_like(deaths)
    ages = predator_ages(model)
    july = np.full(
        (len(weight), len(model.predators), len(ages), numbers.shape[-1]), np.nan, numbers.dtype
    )
    for index, (name, predator) in enumerate(model.predators.items()):
        feeding, weights = history.feeding[name][:, :12], gathered("weights", index)
        biomass.append((feeding[:, 0] * weights[:, 0]).sum(axis=1))
        consumption.append((feeding * gathered("eaten", index)).sum(axis=(1, 2)))
        ration.append(
            ratio_or_zero(
                (feeding * gathered("ration", index)).sum(axis=(1, 2)), feeding.sum(axis=(1, 2))
            )
        )
        killed = killed + (gathered("predation", index) * mean_biomass).sum(axis=1)
        july[:, index, np.isin(ages, predator.ages[predator.feeds])] = weights[:, 6]
    # The first age joins the biomass at its year's end, with what predators took of it added back.
    recruitment = numbers[:, 0, 0] * weight[:, 0, :1] + growth[:, 0] - deaths[:, 0]
    lines = [
        recruitment,
        growth[:, 1:].sum(axis=1),
        -deaths[:, 1:].sum(axis=1),
        -killed[:, 1:].sum(axis=1),
        -killed[:, 0],
    ]
    later = np.vstack(
        [biomass[0][1:], older_biomass(history.final.prey, model.lake.prey_weight[-1, 0])]
    )
    wild = [
        predator.wild_recruits(values)[:, -len(weight) :].T
        if isinstance(predator, ByOrigin)
        else 0 * later
        for predator in model.predators.values()
    ]
    by_year = {
        "biomass_kg_ha": per_hectare * np.stack(biomass, axis=1),
        "consumption": per_hectare * np.stack(consumption, axis=1),
        "asp": per_hectare * (later - biomass[0] + sum(consumption)),
        "budget": per_hectare * np.stack(lines, axis=1),
        "recruitment": numbers[:, 0, 0],
        "wild_recruitment": np.stack(wild, axis=1),
        "ration_share": np.stack(ration, axis=1),
        "weight_g": july,
        "prey_numbers": numbers[:, 0],
    }
    return {name: np.moveaxis(table, -1, 0) for name, table in by_year.items()}


def outcome(surplus: Array, consumption: Array) -> Array:
    """Each year's place among `OUTCOMES`, as in the paper's Figure 3."""
    return np.where(surplus < 0, 2, np.where(surplus < consumption, 1, 0))
