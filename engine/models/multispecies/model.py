"""The joint model: from parameters to every species' history, and to the likelihood."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, log
from baranov.engine.inference.complex_step import on_distinct_rows
from baranov.engine.inference.likelihood import Normal, Term, random_walk
from baranov.engine.inference.parameters import Block, ParameterSpace, Values
from baranov.engine.models.multispecies import parameters as declared
from baranov.engine.models.multispecies.by_length import ByLength
from baranov.engine.models.multispecies.by_origin import ByOrigin
from baranov.engine.models.multispecies.feeding import Month, State, step_year
from baranov.engine.models.multispecies.food_web import FoodWeb
from baranov.engine.models.multispecies.lake import Lake
from baranov.engine.models.multispecies.observations import Observed, check_series
from baranov.engine.models.multispecies.predator import PredatorModel, by_year


class History(NamedTuple):
    months: list[list[Month]]  # by year
    final: State  # in the January after the data
    feeding: dict[str, Array]  # each predator's numbers, (year, 13, age, batch)
    predicted: dict[str, Array]  # each series, batch first


class FoodWebModel:
    def __init__(self, web: FoodWeb) -> None:
        self.web, self.years, settings = web, web.years, web.settings
        for name in settings.series:
            check_series(web, name)
        self.lake = Lake(web)
        self.predators: dict[str, PredatorModel] = {
            name: (ByOrigin if predator.structure == "origin" else ByLength)(web, name)
            for name, predator in settings.predators.items()
        }
        self.observed = {
            name: Observed.of(web, name, *self.axes_of(name)) for name in settings.series
        }
        self._own_blocks = {name: predator.blocks() for name, predator in self.predators.items()}
        self.space = ParameterSpace(self._blocks(), settings.fixed)

    def axes_of(self, name: str) -> tuple[Array, Array]:
        """The years and classes of a series' prediction."""
        series = self.web.settings.series[name]
        if (predator := self.predators.get(series.species)) is None:
            return self.years, self.web.prey_ages
        if series.quantity == "weight":
            return self.years, predator.ages[predator.feeds]
        return predator.years, predator.classes(series)

    def _blocks(self) -> list[Block]:
        """With starting values of 1 where `starting.py` will work them out from the data."""
        prey, years = self.web.settings.prey.name, self.years.tolist()
        blocks = [
            Block(declared.SIGMA, 0.5),
            Block(declared.RECRUITS, 1.0, prey, years),
            Block(declared.INITIAL_NUMBERS, 1.0, prey, self.web.prey_ages[1:].tolist()),
            Block(declared.YOUNGEST_CATCHABILITY, 1.0, prey),
            Block(declared.YOUNGEST_DEVIATION, 1.0, prey, years),
            Block(declared.OLDER_DEVIATION, 1.0, prey, years),
        ]
        for name, predator in self.predators.items():
            older = predator.ages[predator.feeds][1:].tolist()
            blocks += [
                Block(declared.SEARCH_RATE, 1.0, name),
                Block(declared.ENTRY_WEIGHT, 1.0, name, years),
                # A salmon's last age is too rare to weigh, and starts as heavy as the one before.
                Block(
                    declared.INITIAL_WEIGHT,
                    1.0,
                    name,
                    older[:-1] if isinstance(predator, ByOrigin) else older,
                ),
                *self._own_blocks[name],
            ]
        return blocks

    def start_from(self, starts: dict[str, Array]) -> None:
        blocks = [
            replace(block, start=starts.get(block.name, block.start)) for block in self.space.blocks
        ]
        self.space = ParameterSpace(blocks, self.web.settings.fixed)

    def predator_numbers(self, name: str, values: Values) -> dict[str, Array]:
        """Its series, and under "" its feeding fish in the years shared with the prey."""
        predator = self.predators[name]
        wanted = {
            key: series for key, series in predator.series.items() if series.quantity != "weight"
        }

        def run(own: Values) -> dict[str, Array]:
            numbers = predator.numbers(own, wanted)
            return numbers.series | {"": numbers.feeding[:, -len(self.years) :]}

        return on_distinct_rows(
            run, {block.name: values[block.name] for block in self._own_blocks[name]}
        )

    def history(self, values: Values) -> History:
        prey, feeding, weights = self.web.settings.prey, {}, []
        predicted: dict[str, Array] = {}
        for name, predator in self.predators.items():
            predicted |= self.predator_numbers(name, values)
            feeding[name] = np.ascontiguousarray(np.moveaxis(predicted.pop(""), 0, -1))
            given = np.column_stack(
                [values[f"entry_weight.{name}"][:, 0], values[f"initial_weight.{name}"]]
            )
            weights.append(by_year(given, 0, np.arange(predator.feeds.sum())).T.copy())
        recruits = values[f"recruits.{prey.name}"]
        state = State(np.pad(values[f"initial_numbers.{prey.name}"].T, ((1, 0), (0, 0))), weights)
        months: list[list[Month]] = []
        for year in range(len(self.years)):
            following = min(year + 1, len(self.years) - 1)
            predators = [
                self.lake.predator_year(
                    name,
                    year,
                    values[f"search_rate.{name}"][:, 0],
                    feeding[name][year],
                    values[f"entry_weight.{name}"][:, following],
                )
                for name in self.predators
            ]
            months.append([])
            state = step_year(
                state, recruits[:, year], self.lake.prey_year(year), predators, months[-1].append
            )

        trawled = np.stack([year[prey.survey_month - 1].start.prey.T for year in months], axis=1)
        trawled *= self.web.settings.survey_per_fish
        trawled[..., 0] *= (
            values[f"youngest_catchability.{prey.name}"] * values[f"youngest_deviation.{prey.name}"]
        )
        trawled[..., 1:] *= values[f"older_deviation.{prey.name}"][..., None]
        for key, series in self.web.settings.series.items():
            if series.species == prey.name:
                predicted[key] = trawled
        return History(months, state, feeding, predicted)

    def expected(self, history: History) -> dict[str, Array]:
        """What each series should show, in the shape of its observations."""
        result = {}
        for name, observed in self.observed.items():
            if observed.series.quantity == "weight":
                index = list(self.predators).index(observed.series.species)
                cells = zip(*observed.cells, strict=True)
                result[name] = np.stack(
                    [history.months[y][m].start.weights[index][a] for y, m, a in cells], axis=1
                )
            else:
                result[name] = observed.expected(history.predicted[name])
        return result

    def penalties(self) -> tuple[dict[str, float], dict[str, float]]:
        """The weights of the blocks whose logs are white noise, and of those that walk."""
        prey = self.web.settings.prey
        walks: dict[str, float] = {}
        for name, predator in self.predators.items():
            walks |= predator.walks() | {
                f"entry_weight.{name}": predator.settings.entry_weight_walk_weight
            }
        noise = {
            f"youngest_deviation.{prey.name}": prey.youngest_catchability_weight,
            f"older_deviation.{prey.name}": prey.older_catchability_weight,
        }
        return noise, walks

    def terms(self, values: Values) -> dict[str, Term]:
        sigma, expected, (noise, walks) = (
            values["sigma"],
            self.expected(self.history(values)),
            self.penalties(),
        )
        terms = {
            name: observed.term(expected[name], sigma) for name, observed in self.observed.items()
        }
        terms |= {
            name: Normal(log(values[name]), 0.0, sigma / np.sqrt(w)) for name, w in noise.items()
        }
        return terms | {
            name: random_walk(log(values[name]), sigma / np.sqrt(w)) for name, w in walks.items()
        }
