"""Starting values from rough sums of the data, the same way for any lake."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.bioenergetics import maximum_consumption
from baranov.engine.biology.growth import log_length_at_mass
from baranov.engine.errors import InputError
from baranov.engine.models.multispecies.feeding import DAYS
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.observations import Observed

# Predators start well fed, since a starved one says nothing of which way to move.
SEARCH_OVER_APPETITE = 10.0


def _series(model: FoodWebModel, species: str, quantity: str, by: str) -> list[Observed]:
    found = [
        o
        for o in model.observed.values()
        if (o.series.species, o.series.quantity, o.series.by) == (species, quantity, by)
    ]
    if not found:
        raise InputError(
            f"settings.toml: the fit needs a {quantity} series of {species}, by {by}. Add one."
        )
    return found


def set_starting_values(model: FoodWebModel) -> None:
    prey, years = model.web.settings.prey.name, np.arange(len(model.years))
    total, ages = (
        _series(model, prey, "survey", "total")[0],
        _series(model, prey, "survey", "age")[0],
    )
    order = np.argsort(total.cells[0])
    shares = np.array([np.interp(years, ages.cells[0], column) for column in ages.values.T]).T
    fish = total.values[order] / model.web.settings.survey_per_fish
    numbers = np.interp(years, total.cells[0][order], fish)[:, None] * (shares + 0.03)
    # Generous, so that the prey do not collapse before the first step.
    starts: dict[str, Array] = {
        f"recruits.{prey}": 2 * numbers[:, 0],
        f"initial_numbers.{prey}": 1.5 * numbers[0, 1:],
    }
    biomass = np.mean(np.sum(numbers * model.lake.prey_weight[:-1, 0], axis=1))
    sizes = {block.name: len(block.element_names) for block in model.space.blocks}
    for name, predator in model.predators.items():
        weighed = _series(model, name, "weight", "age")
        age, grams = (
            np.concatenate([o.cells[2] for o in weighed]),
            np.concatenate([o.values for o in weighed]),
        )
        seen = np.unique(age)
        mean = np.interp(
            np.arange(predator.feeds.sum()), seen, [grams[age == a].mean() for a in seen]
        )
        starts[f"entry_weight.{name}"] = 0.6 * mean[:1]
        starts[f"initial_weight.{name}"] = (0.5 * (mean[1:] + mean[:-1]))[
            : sizes[f"initial_weight.{name}"]
        ]
        year, log_weight = (
            model.lake.predator_year(name, 0, mean, mean, mean),
            np.log(mean.mean(keepdims=True)),
        )
        appetite = (
            DAYS * maximum_consumption(year.species, year.heat, log_weight + np.zeros(12)).mean()
        )
        length = np.exp(
            log_length_at_mass(log_weight, year.log_mass_coefficient, year.mass_exponent)
        )
        starts[f"search_rate.{name}"] = (
            SEARCH_OVER_APPETITE * appetite * year.prey_share / (length * biomass)
        )
    model.start_from(starts)

    # Each survey's catchability then starts where its index has the right mean.
    values = model.space.unpack(model.space.start[None])
    for name, predator in model.predators.items():
        predicted = model.predator_numbers(name, values)
        for key, series in predator.series.items():
            if (series.quantity, series.by) == ("survey", "total"):
                observed = model.observed[key]
                ratio = (
                    observed.values.mean()
                    / observed.expected(predicted[key]).mean(keepdims=True)[0]
                )
                for kind in ("catchability", "later_catchability", "youngest_catchability"):
                    starts.setdefault(f"{kind}.{name}.{series.of}", ratio)
    model.start_from(starts)
