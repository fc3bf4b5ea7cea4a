"""What both kinds of predator share. Their numbers do not depend on the prey, so they come first."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.selectivity import logistic
from baranov.engine.errors import InputError
from baranov.engine.inference.parameters import Block, Values
from baranov.engine.models.multispecies import parameters as declared
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.settings import Series
from baranov.engine.models.multispecies.time_axes import by_year

STARTING_FISHING_MORTALITY = 0.1


class Future(NamedTuple):
    """Years beyond the data. All that is not named here stays as in the last year."""

    years: int
    stocking: Array  # (origin,), each year
    wild: float = 0.0


class Numbers(NamedTuple):
    feeding: Array  # (batch, year, 13, feeding age): at the start of each month, and the year's end
    series: dict[str, Array]  # (batch, year, class), for each series that was asked for


class PredatorModel(ABC):
    origins: list[str]

    def __init__(self, web: FoodWeb, name: str) -> None:
        self.web, self.name, self.settings = web, name, web.settings.predators[name]
        settings, stocked = self.settings, web.rows("stocking", species=name)
        if not settings.first_age < settings.feeding_age < settings.last_age - 1:
            raise InputError(
                f"settings.toml: {name} needs first_age < feeding_age < last_age - 1. Correct them."
            )
        first = min([web.years[0], *stocked["year"]])
        self.years = np.arange(first, web.years[-1] + 1)
        self.ages = np.arange(settings.first_age, settings.last_age + 1)
        self.feeds = self.ages >= settings.feeding_age
        self.series = {key: s for key, s in web.settings.series.items() if s.species == name}
        self.effort = np.zeros((len(settings.fisheries), len(self.years), 12))
        for index, fishery in enumerate(settings.fisheries):
            months = np.unique(web.rows("effort", fishery=fishery)["month"])
            if not len(months):
                raise InputError(
                    f"effort.csv, missing rows: there is no effort of {fishery}. Add it."
                )
            # A month that has no row in any year is closed.
            axes = {"year": self.years, "month": months}
            self.effort[index][:, months - 1] = web.grid("effort", "effort", axes, fishery=fishery)

    def _at_age(self, column: str, default: float) -> Array:
        if column not in (rows := self.web.rows("at_age", species=self.name)) or rows.empty:
            return np.full((len(self.years), len(self.ages)), default)
        axes = {"year": self.years, "age": self.ages}
        return self.web.grid("at_age", column, axes, species=self.name)

    def _first_fished(self, fishery: str) -> int:
        """A catchability walks from the first year with an observed harvest."""
        seen: list[int] = []
        for name, series in self.series.items():
            if (series.quantity, series.of) == ("harvest", fishery):
                seen += list(self.web.rows("observations", series=name)["year"])
        return int(max(min(seen, default=self.years[-1]), self.years[0]))

    def _gear_blocks(self, lengths: Array | None = None) -> list[Block]:
        blocks = []
        for index, (name, fishery) in enumerate(self.settings.fisheries.items()):
            years = range(self._fished_from[name], self.years[-1] + 1)
            start = STARTING_FISHING_MORTALITY / max(self.effort[index].sum(axis=1).mean(), 1e-300)
            labels = years if fishery.catchability_walk_weight else None
            blocks.append(Block(declared.CATCHABILITY, start, f"{self.name}.{name}", labels))
        for name, survey in self.settings.surveys.items():
            owner = f"{self.name}.{name}"
            blocks.append(Block(declared.CATCHABILITY, 1.0, owner))
            if survey.youngest_apart:
                blocks.append(Block(declared.YOUNGEST_CATCHABILITY, 1.0, owner))
            if survey.change_year is not None:
                blocks.append(Block(declared.LATER_CATCHABILITY, 1.0, owner))
            if survey.selectivity is not None:
                sizes = self.ages if survey.selectivity == "age" or lengths is None else lengths
                inflection = max(float(np.quantile(sizes, 0.25)), 0.5)
                blocks.append(Block(declared.INFLECTION, inflection, owner))
                blocks.append(Block(declared.SLOPE, 10 / np.ptp(sizes), owner))
        return blocks

    def _fishing_effort(self, values: Values, years: Array) -> Array:
        """q E, as (batch, year, month, fishery)."""
        effort = by_year(self.effort, self.years[0], years).transpose(1, 2, 0)
        columns = [
            by_year(values[f"catchability.{self.name}.{name}"], self._fished_from[name], years)
            for name in self.settings.fisheries
        ]
        if not columns:
            return effort * np.ones((len(next(iter(values.values()))), 1, 1, 0))
        return effort * np.stack(columns, axis=-1)[:, :, None]

    def _survey_weights(self, values: Values, name: str) -> Array:
        """A survey's catchability as (batch, year, age), without any selection by length."""
        survey, owner = self.settings.surveys[name], f"{self.name}.{name}"
        every_cell = np.ones((len(self.years), len(self.ages)))
        weights = values[f"catchability.{owner}"][..., None] * every_cell
        if survey.change_year is not None:
            later = self.years >= survey.change_year
            weights[:, later] = values[f"later_catchability.{owner}"][..., None]
        if survey.youngest_apart:
            weights[..., 0] = values[f"youngest_catchability.{owner}"]
        if survey.selectivity == "age":
            weights = weights * self._logistic(values, owner, self.ages)[:, None]
        if survey.ages is not None:
            weights = weights * np.isin(self.ages, survey.ages)
        if survey.per_stocked is not None:
            born = np.subtract.outer(self.years, self.ages - self.ages[0])
            stocked = by_year(self.stocking.sum(axis=1), self.years[0], born, axis=0)
            scale = np.divide(survey.per_stocked, stocked, out=0.0 * born, where=stocked > 0)
            weights = weights * scale
        return weights

    @staticmethod
    def _logistic(values: Values, owner: str, sizes: Array) -> Array:
        return logistic(values[f"slope.{owner}"] * (sizes - values[f"inflection.{owner}"]))

    def _all_years(self, future: Future | None) -> tuple[Array, Array]:
        """The years to run, and the fish stocked in them (year, origin)."""
        if future is None:
            return self.years, self.stocking
        years = np.arange(self.years[0], self.years[-1] + future.years + 1)
        return years, np.vstack([self.stocking, np.tile(future.stocking, (future.years, 1))])

    @cached_property
    def _fished_from(self) -> dict[str, int]:
        return {name: self._first_fished(name) for name in self.settings.fisheries}

    @cached_property
    def stocking(self) -> Array:
        """(year, origin)."""
        stocked, axes = np.zeros((len(self.years), len(self.origins))), {"year": self.years}
        for index, origin in enumerate(self.origins):
            if origin not in self.settings.origins or self.settings.origins[origin].kind != "wild":
                stocked[:, index] = self.web.grid(
                    "stocking", "number", axes, species=self.name, origin=origin
                )
        return stocked

    @abstractmethod
    def blocks(self) -> list[Block]:
        """The parameters of its numbers."""

    @abstractmethod
    def classes(self, series: Series) -> Array:
        """The ages or lengths into which a series divides fish."""

    @abstractmethod
    def numbers(
        self, values: Values, series: Mapping[str, Series], future: Future | None = None
    ) -> Numbers: ...

    def walks(self) -> dict[str, float]:
        """The blocks whose logs are random walks, and their weights."""
        return {
            f"catchability.{self.name}.{name}": fishery.catchability_walk_weight
            for name, fishery in self.settings.fisheries.items()
            if fishery.catchability_walk_weight
        }
