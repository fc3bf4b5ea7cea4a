"""A stocked, long-lived predator that is fished by length: lake trout (eqs. 6-10).

Natural mortality goes by age and fishing by length, so survival is a product of the two, and no
array needs the axes of month, age and length at once.
"""

from collections.abc import Mapping

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.cohorts import grow_older
from baranov.engine.biology.mortality import survival
from baranov.engine.biology.selectivity import gamma_selectivity
from baranov.engine.errors import InputError
from baranov.engine.inference.parameters import Block, Values
from baranov.engine.io.tables import on_axes
from baranov.engine.models.multispecies import parameters as declared
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.predator import Future, Numbers, PredatorModel
from baranov.engine.models.multispecies.settings import Series
from baranov.engine.models.multispecies.time_axes import before_each_month, by_year

# The catch equation is the integral of F N over a month. Gauss's rule keeps that a product too, and
# is exact to 1e-12 for monthly mortality up to 0.45.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)
_WITHIN, _SHARES = (_NODES + 1) / 2, _NODE_WEIGHTS / 2


def _exposure(at_start: Array, natural: Array, fishing: Array, shares: Array) -> Array:
    """Mean numbers at length in each month, from those at age that start it."""
    nodes = (
        survival(within * fishing) * ((at_start * (share * survival(within * natural))) @ shares)
        for within, share in zip(_WITHIN, _SHARES, strict=True)
    )
    return sum(nodes, np.zeros(1))


class ByLength(PredatorModel):
    def __init__(self, web: FoodWeb, name: str) -> None:
        super().__init__(web, name)
        rows = web.rows("length_at_age", species=name)
        if rows.empty or web.rows("stocking", species=name).empty:
            raise InputError(
                f"{name} is structured by length. Add its rows to length_at_age.csv and stocking.csv."
            )
        self.origins = web.rows("stocking", species=name)["origin"].unique().tolist()
        self.lengths, self._periods = np.unique(rows["length"]), np.unique(rows["year"])
        axes = {"year": self._periods, "age": self.ages, "length": self.lengths}
        shares = np.nan_to_num(on_axes(rows, "share", axes))
        for period, age in np.argwhere(shares.sum(axis=-1) == 0):
            raise InputError(
                f"length_at_age.csv, missing rows: {name} has none for age {self.ages[age]} "
                f"in {self._periods[period]}. Add them."
            )
        self._length_shares = shares / shares.sum(axis=-1, keepdims=True)
        self._lamprey = self._at_age("lamprey_mortality", 0)
        self._tagged = self._at_age("tagged_share", 1)
        self._open = np.flatnonzero(self.effort.any(axis=(0, 1)))

    def blocks(self) -> list[Block]:
        older, stocked = self.ages[1:], self.stocking.sum(axis=1).mean()
        mortality = self.settings.natural_mortality + 0.1
        initial = stocked * np.exp(-1 - mortality * np.arange(len(older)))
        blocks = [
            Block(declared.INITIAL_NUMBERS, initial, self.name, older.tolist()),
            # The last year's has left no survivors to be counted, and equals the one before.
            Block(declared.JUVENILE_MORTALITY, 1.0, self.name, self.years[:-1].tolist()),
        ]
        if self.settings.fisheries:
            blocks.append(Block(declared.PEAK, float(np.quantile(self.lengths, 0.7)), self.name))
            blocks.append(Block(declared.SHAPE, 10.0, self.name))
        for name, fishery in self.settings.fisheries.items():
            for slot in fishery.slots:
                blocks.append(Block(declared.RETENTION, 0.5, f"{self.name}.{name}.{slot}"))
        return blocks + self._gear_blocks(self.lengths)

    def walks(self) -> dict[str, float]:
        weight = self.settings.juvenile_mortality_walk_weight
        return super().walks() | {f"juvenile_mortality.{self.name}": weight}

    def classes(self, series: Series) -> Array:
        return self.lengths if series.by == "length" else self.ages

    def _selection(self, values: Values, years: Array, like: Array) -> Array:
        """Selectivity times retention, as (batch, year, fishery, length)."""
        size = len(like), len(years), len(self.effort), len(self.lengths)
        selection, held = np.empty(size, like.dtype), np.minimum(years, self.years[-1])
        for index, (name, fishery) in enumerate(self.settings.fisheries.items()):
            peak, shape = (values[f"selectivity_{key}.{self.name}"] for key in ("peak", "shape"))
            selection[:, :, index] = gamma_selectivity(self.lengths, peak, shape)[:, None]
            for label, slot in fishery.slots.items():
                in_force = (slot.first_year <= held) & (held <= slot.last_year)
                inside = np.outer(in_force, np.isin(self.lengths, slot.lengths))
                kept = values[f"retention.{self.name}.{name}.{label}"][..., None]
                selection[:, :, index] *= np.where(inside, kept, 1)
        return selection

    def _natural_mortality(self, values: Values, years: Array, like: Array) -> Array:
        """Per month and with that from lamprey, as (batch, year, 1, age)."""
        size = len(like), len(years), len(self.ages)
        natural = np.full(size, self.settings.natural_mortality, like.dtype)
        natural[..., 0] = by_year(values[f"juvenile_mortality.{self.name}"], self.years[0], years)
        return (natural + by_year(self._lamprey, self.years[0], years, axis=0))[:, :, None] / 12

    def _surveyed(
        self, values: Values, wanted: Series, unfished: Array, uncaught: Array, shares: Array
    ) -> Array:
        """From that month's numbers at age without fishing, and the share uncaught by length."""
        by_age = unfished * self._survey_weights(values, str(wanted.of))
        by_age, by_length = by_age * (self._tagged if wanted.tagged else 1), uncaught
        if self.settings.surveys[str(wanted.of)].selectivity == "length":
            selected = self._logistic(values, f"{self.name}.{wanted.of}", self.lengths)
            by_length = by_length * selected[:, None]
        if wanted.by == "length":
            return by_length * (by_age[:, :, None] @ shares)[:, :, 0]
        return by_age * (by_length[:, :, None] @ shares.swapaxes(1, 2))[:, :, 0]

    def numbers(
        self, values: Values, series: Mapping[str, Series], future: Future | None = None
    ) -> Numbers:
        (years, stocking), initial = self._all_years(future), values[f"initial_numbers.{self.name}"]
        periods = np.maximum(np.searchsorted(self._periods, years, "right") - 1, 0)
        shares, effort = self._length_shares[periods], self._fishing_effort(values, years)
        natural = self._natural_mortality(values, years, initial)
        selection = self._selection(values, years, initial)
        # The share left at the start of each month: (batch, year, month, age) and (..., length).
        unharmed = survival(np.arange(13)[:, None] * natural)
        uncaught = survival(before_each_month(effort) @ selection)
        alive = unharmed * (uncaught @ shares.swapaxes(1, 2))

        january = np.empty_like(alive[:, :, 0])
        january[:, 0] = np.column_stack([np.full(len(initial), stocking[0].sum()), initial])
        for year in range(1, len(years)):
            survivors = january[:, year - 1] * alive[:, year - 1, -1]
            january[:, year] = grow_older(survivors, stocking[year].sum())

        if any(wanted.quantity == "harvest" for wanted in series.values()):
            at_start = (january[:, :, None] * unharmed)[:, :, self._open]
            fishing = effort[:, :, self._open] @ selection
            exposed = uncaught[:, :, self._open] * _exposure(at_start, natural, fishing, shares)

        def predicted(wanted: Series) -> Array:
            if wanted.quantity == "harvest":
                index = list(self.settings.fisheries).index(str(wanted.of))
                met = (effort[:, :, self._open, index, None] * exposed).sum(axis=2)
                return met * selection[:, :, index]
            month = self.settings.surveys[str(wanted.of)].month - 1
            unfished = january * unharmed[:, :, month]
            return self._surveyed(values, wanted, unfished, uncaught[:, :, month], shares)

        feeding = january[:, :, None, self.feeds] * alive[..., self.feeds]
        return Numbers(feeding, {key: predicted(wanted) for key, wanted in series.items()})
