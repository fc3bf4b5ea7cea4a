"""A predator that is tracked by natal origin, spawns once and dies: Chinook salmon (eqs. 1-5)."""

from collections.abc import Mapping

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.mortality import mean_abundance, survival
from baranov.engine.errors import InputError
from baranov.engine.inference.parameters import Block, Values
from baranov.engine.models.multispecies import parameters as declared
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.predator import Future, Numbers, PredatorModel
from baranov.engine.models.multispecies.settings import Series
from baranov.engine.models.multispecies.time_axes import before_each_month, by_year


class ByOrigin(PredatorModel):
    def __init__(self, web: FoodWeb, name: str) -> None:
        super().__init__(web, name)
        settings = self.settings
        self.origins = list(settings.origins)
        self.kinds = np.array([origin.kind for origin in settings.origins.values()])
        stocked = web.rows("stocking", species=name)
        for row, origin in stocked["origin"].items():
            if origin not in settings.origins or settings.origins[origin].kind == "wild":
                raise InputError(
                    f"stocking.csv, row {row}: '{origin}' is not a stocked origin of {name}. "
                    "Declare it under its origins."
                )
        self._wild = self.kinds == "wild"
        if self._wild.sum() > 1 or not self.origins:
            raise InputError(f"settings.toml: {name} needs origins, of which at most one is wild.")
        first_year = [origin.first_year_mortality for origin in settings.origins.values()]
        older = (self.ages > self.ages[0])[:, None]
        natural = np.where(older, settings.natural_mortality, first_year)
        self._natural = natural + self._at_age("lamprey_mortality", 0)[..., None]
        self._partial = self.ages[1:][self.ages[1:] < settings.full_selection_age]
        # Only a survey of the first age can see the last year's wild recruits.
        seen = [
            web.rows("observations", series=key)["year"].max()
            for key, s in self.series.items()
            if s.of in settings.surveys
            and self.ages[0] in (settings.surveys[s.of].ages or self.ages)
        ]
        self.wild_years = self.years if self.years[-1] in seen else self.years[:-1]

    def blocks(self) -> list[Block]:
        stocked = max(self.stocking.sum(axis=1).mean(), 1e3)
        yearlings = stocked * np.exp(-self._natural[0, 0].mean())
        older = self.ages[1:].tolist()
        initial = 2 * yearlings * 0.5 ** np.arange(len(older))
        blocks = [
            Block(declared.INITIAL_NUMBERS, initial, self.name, older),
            Block(declared.SPAWNING, np.linspace(0.2, 0.7, len(older) - 1), self.name, older[:-1]),
        ]
        for owner in (f"{self.name}.{fishery}" for fishery in self.settings.fisheries):
            blocks.append(Block(declared.AGE_SELECTIVITY, 0.5, owner, self._partial.tolist()))
        if self._wild.any():
            blocks.append(Block(declared.RECRUITS, stocked, self.name, self.wild_years.tolist()))
        return blocks + self._gear_blocks()

    def classes(self, series: Series) -> Array:
        return self.ages

    def wild_recruits(self, values: Values) -> Array:
        """(batch, year). An unseen last year is taken to be the mean of the others."""
        if not self._wild.any():
            return np.zeros((len(values[f"initial_numbers.{self.name}"]), len(self.years)))
        wild = values[f"recruits.{self.name}"]
        all_seen = wild.shape[1] == len(self.years)
        return wild if all_seen else np.column_stack([wild, wild.mean(axis=1)])

    def _selectivity(self, values: Values, like: Array) -> Array:
        """(batch, fishery, age). The first age is never caught."""
        selectivity = np.ones((len(like), len(self.effort), len(self.ages)), like.dtype)
        selectivity[..., 0], partial = 0, slice(1, 1 + len(self._partial))
        for index, fishery in enumerate(self.settings.fisheries):
            selectivity[:, index, partial] = values[f"selectivity.{self.name}.{fishery}"]
        return selectivity

    def _january(self, recruits: Array, initial: Array, surviving: Array) -> Array:
        """Numbers (batch, year, age, origin), from the share of each that survives its year."""
        january = np.empty_like(surviving)
        january[:, :, 0] = recruits
        # The first year's older fish have the origins of its own recruits, once those are yearlings.
        yearlings = january[:, 0, 0] * surviving[:, 0, 0]
        by_origin = ratio_or_zero(yearlings, yearlings.sum(axis=1, keepdims=True))
        january[:, 0, 1:] = initial[..., None] * by_origin[:, None]
        for age in range(1, len(self.ages)):
            january[:, 1:, age] = january[:, :-1, age - 1] * surviving[:, :-1, age - 1]
        return january

    def numbers(
        self, values: Values, series: Mapping[str, Series], future: Future | None = None
    ) -> Numbers:
        name, (years, stocking) = self.name, self._all_years(future)
        wild, initial = self.wild_recruits(values), values[f"initial_numbers.{name}"]
        if future is not None:
            wild = np.pad(wild, ((0, 0), (0, future.years)), constant_values=future.wild)
        effort = self._fishing_effort(values, years)
        selectivity = self._selectivity(values, initial)
        # From here on the axes are batch, year, month, age and origin.
        natural = by_year(self._natural, self.years[0], years, axis=0)[:, None] / 12
        total = natural + (effort @ selectivity[:, None])[..., None]
        chance = values[f"spawning_probability.{name}"]
        spawning = np.pad(chance, ((0, 0), (1, 1)), constant_values=(0, 1))[:, None, :, None]
        alive, month = survival(before_each_month(total)), self.settings.spawning_month
        spawners = alive[:, :, month] * spawning
        alive[:, :, month:] *= (1 - spawning)[:, None]
        january = self._january(stocking + wild[..., None] * self._wild, initial, alive[:, :, -1])
        numbers = january[:, :, None] * alive

        def of_origins(fish: Array, origins: list[str] | None) -> Array:
            return fish @ np.isin(self.origins, origins or self.origins).astype(float)

        def predicted(wanted: Series) -> Array:
            if wanted.quantity == "harvest":
                index = list(self.settings.fisheries).index(str(wanted.of))
                exposed = mean_abundance(numbers[:, :, :12], total).sum(axis=-1)
                met = (effort[..., index, None] * exposed).sum(axis=2)
                return met * selectivity[:, None, index]
            if wanted.quantity == "spawners":
                return of_origins(january * spawners, wanted.origins)
            if wanted.quantity == "stocked_share":
                return ratio_or_zero(january[..., ~self._wild].sum(axis=-1), january.sum(axis=-1))
            survey = self.settings.surveys[str(wanted.of)]
            seen = of_origins(numbers[:, :, survey.month - 1], survey.origins)
            return seen * self._survey_weights(values, str(wanted.of))

        feeding = numbers[:, :, :, self.feeds].sum(axis=-1)
        return Numbers(feeding, {key: predicted(wanted) for key, wanted in series.items()})
