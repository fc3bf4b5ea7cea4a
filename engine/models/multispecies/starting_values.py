"""Starting values from rough sums of the data, the same way for any lake."""

from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.bioenergetics import maximum_consumption
from baranov.engine.biology.growth import log_length_at_mass
from baranov.engine.errors import InputError
from baranov.engine.inference.parameters import Block, ParameterSpace
from baranov.engine.models.multispecies import parameters as declared
from baranov.engine.models.multispecies.by_origin import ByOrigin
from baranov.engine.models.multispecies.dynamics import Dynamics
from baranov.engine.models.multispecies.feeding import DAYS
from baranov.engine.models.multispecies.likelihood import Likelihood, Observed

# Predators start well fed, since a starved one says nothing of which way to move.
SEARCH_OVER_APPETITE = 10.0


def _blocks(model: Dynamics) -> list[Block]:
    """With starting values of 1 where the data will give better ones."""
    prey, years = model.web.settings.prey.name, model.years.tolist()
    blocks = [
        Block(declared.SIGMA, 0.5),
        Block(declared.RECRUITS, 1.0, prey, years),
        Block(declared.INITIAL_NUMBERS, 1.0, prey, model.web.prey_ages[1:].tolist()),
        Block(declared.YOUNGEST_CATCHABILITY, 1.0, prey),
        Block(declared.YOUNGEST_DEVIATION, 1.0, prey, years),
        Block(declared.OLDER_DEVIATION, 1.0, prey, years),
    ]
    for name, predator in model.predators.items():
        older = predator.ages[predator.feeds][1:].tolist()
        # A salmon's last age is too rare to weigh, and starts as heavy as the one before.
        weighed = older[:-1] if isinstance(predator, ByOrigin) else older
        blocks += [
            Block(declared.SEARCH_RATE, 1.0, name),
            Block(declared.ENTRY_WEIGHT, 1.0, name, years),
            Block(declared.INITIAL_WEIGHT, 1.0, name, weighed),
            *model.own_blocks[name],
        ]
    return blocks


def _series(data: Likelihood, species: str, quantity: str, by: str) -> list[Observed]:
    own = [one for one in data.observed.values() if one.series.species == species]
    found = [one for one in own if (one.series.quantity, one.series.by) == (quantity, by)]
    if not found:
        raise InputError(
            f"settings.toml: the fit needs a {quantity} series of {species}, by {by}. Add one."
        )
    return found


def _surveyed_prey(data: Likelihood) -> Array:
    """Numbers (year, age) as the survey shows them, with its gaps filled."""
    settings, years = data.web.settings, np.arange(len(data.web.years))
    total, ages = (_series(data, settings.prey.name, "survey", by)[0] for by in ("total", "age"))
    order = np.argsort(total.cells[0])
    shares = np.array([np.interp(years, ages.cells[0], column) for column in ages.values.T]).T
    fish = total.values[order] / settings.survey_per_fish
    return np.interp(years, total.cells[0][order], fish)[:, None] * (shares + 0.03)


def _weights_and_search(data: Likelihood, name: str, prey_biomass: Array) -> dict[str, Array]:
    weighed, predator = _series(data, name, "weight", "age"), data.dynamics.predators[name]
    age = np.concatenate([o.cells[2] for o in weighed])
    grams = np.concatenate([o.values for o in weighed])
    seen = np.unique(age)
    mean = np.interp(np.arange(predator.feeds.sum()), seen, [grams[age == a].mean() for a in seen])
    year = data.dynamics.lake.predator_year(name, 0, mean, mean, mean)
    log_weight = np.log(mean.mean(keepdims=True))
    appetite = DAYS * maximum_consumption(year.species, year.heat, log_weight + np.zeros(12)).mean()
    length = np.exp(log_length_at_mass(log_weight, year.log_mass_coefficient, year.mass_exponent))
    older = 0.5 * (mean[1:] + mean[:-1])
    search = SEARCH_OVER_APPETITE * appetite * year.prey_share / (length * prey_biomass)
    return {
        f"entry_weight.{name}": 0.6 * mean[:1],
        f"initial_weight.{name}": older[:-1] if isinstance(predator, ByOrigin) else older,
        f"search_rate.{name}": search,
    }


def starting_space(data: Likelihood) -> ParameterSpace:
    model, prey, numbers = data.dynamics, data.web.settings.prey.name, _surveyed_prey(data)
    # Generous, so that the prey do not collapse before the first step.
    starts = {
        f"recruits.{prey}": 2 * numbers[:, 0],
        f"initial_numbers.{prey}": 1.5 * numbers[0, 1:],
    }
    biomass = np.mean(np.sum(numbers * model.lake.prey_weight[:-1, 0], axis=1))
    for name in model.predators:
        starts |= _weights_and_search(data, name, biomass)

    def space() -> ParameterSpace:
        blocks = [replace(b, start=starts.get(b.name, b.start)) for b in _blocks(model)]
        return ParameterSpace(blocks, data.web.settings.fixed)

    # Each survey's catchability then starts where its index has the right mean.
    values = (rough := space()).unpack(rough.start[None])
    for name, predator in model.predators.items():
        predicted = model.predator_numbers(name, values)
        for key, series in predator.series.items():
            if (series.quantity, series.by) == ("survey", "total"):
                observed = data.observed[key]
                expected = observed.expected(predicted[key]).mean(keepdims=True)[0]
                ratio = observed.values.mean() / expected
                for kind in ("catchability", "later_catchability", "youngest_catchability"):
                    starts.setdefault(f"{kind}.{name}.{series.of}", ratio)
    return space()
