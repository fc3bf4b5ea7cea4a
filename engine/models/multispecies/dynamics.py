"""From parameters to every species' history."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.complex_step import on_distinct_rows
from baranov.engine.inference.parameters import Values
from baranov.engine.models.multispecies.by_length import ByLength
from baranov.engine.models.multispecies.by_origin import ByOrigin
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.feeding import Month, PredatorYear, State, step_year
from baranov.engine.models.multispecies.lake import Lake
from baranov.engine.models.multispecies.predator import PredatorModel
from baranov.engine.models.multispecies.time_axes import by_year


class History(NamedTuple):
    months: list[list[Month]]  # by year
    final: State  # in the January after the data
    feeding: dict[str, Array]  # each predator's numbers, (year, 13, age, batch)
    predicted: dict[str, Array]  # each series, batch first


class Dynamics:
    def __init__(self, web: FoodWeb) -> None:
        self.web, self.years, settings = web, web.years, web.settings
        self.lake = Lake(web)
        self.predators: dict[str, PredatorModel] = {
            name: (ByOrigin if predator.structure == "origin" else ByLength)(web, name)
            for name, predator in settings.predators.items()
        }
        self.own_blocks = {name: predator.blocks() for name, predator in self.predators.items()}

    def predator_numbers(self, name: str, values: Values) -> dict[str, Array]:
        """Its series, and under "" its feeding fish in the years shared with the prey."""
        predator = self.predators[name]
        wanted = {key: one for key, one in predator.series.items() if one.quantity != "weight"}

        def run(own: Values) -> dict[str, Array]:
            numbers = predator.numbers(own, wanted)
            return numbers.series | {"": numbers.feeding[:, -len(self.years) :]}

        return on_distinct_rows(run, {b.name: values[b.name] for b in self.own_blocks[name]})

    def predator_years(
        self, values: Values, year: int, numbers: Mapping[str, Array], warming: float = 0.0
    ) -> list[PredatorYear]:
        """Every predator in the year of that index, which may lie past the data."""
        following, found = min(year + 1, len(self.years) - 1), []
        for name in self.predators:
            search, entry = values[f"search_rate.{name}"], values[f"entry_weight.{name}"]
            own = search[:, 0], numbers[name], entry[:, following]
            found.append(self.lake.predator_year(name, year, *own, warming))
        return found

    def history(self, values: Values) -> History:
        prey, feeding, weights = self.web.settings.prey, {}, []
        predicted: dict[str, Array] = {}
        for name, predator in self.predators.items():
            predicted |= self.predator_numbers(name, values)
            feeding[name] = np.ascontiguousarray(np.moveaxis(predicted.pop(""), 0, -1))
            entry, older = values[f"entry_weight.{name}"][:, 0], values[f"initial_weight.{name}"]
            given = np.column_stack([entry, older])
            weights.append(by_year(given, 0, np.arange(predator.feeds.sum())).T.copy())
        recruits = values[f"recruits.{prey.name}"]
        state = State(np.pad(values[f"initial_numbers.{prey.name}"].T, ((1, 0), (0, 0))), weights)
        months: list[list[Month]] = []
        for year in range(len(self.years)):
            numbers = {name: feeding[name][year] for name in feeding}
            predators = self.predator_years(values, year, numbers)
            prey_year, happened = self.lake.prey_year(year), list[Month]()
            state = step_year(state, recruits[:, year], prey_year, predators, happened.append)
            months.append(happened)

        surveys = [key for key, one in self.web.settings.series.items() if one.species == prey.name]
        predicted |= dict.fromkeys(surveys, self._surveyed(months, values))
        return History(months, state, feeding, predicted)

    def _surveyed(self, months: list[list[Month]], values: Values) -> Array:
        """The prey's survey, as (batch, year, age)."""
        prey = self.web.settings.prey
        trawled = np.stack([year[prey.survey_month - 1].start.prey.T for year in months], axis=1)
        trawled *= self.web.settings.survey_per_fish
        youngest = values[f"youngest_catchability.{prey.name}"]
        trawled[..., 0] *= youngest * values[f"youngest_deviation.{prey.name}"]
        trawled[..., 1:] *= values[f"older_deviation.{prey.name}"][..., None]
        return trawled
