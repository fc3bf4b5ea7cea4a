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
from baranov.engine.models.multispecies.predator import Future, Numbers, PredatorModel, by_year
from baranov.engine.models.multispecies.settings import Series

# The catch equation is the integral of F N over a month. Gauss's rule keeps that a product too, and
# is exact to 1e-12 for monthly mortality up to 0.45.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)
_WITHIN, _SHARES = (_NODES + 1) / 2, _NODE_WEIGHTS / 2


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
        shares = np.nan_to_num(
            on_axes(
                rows, "share", {"year": self._periods, "age": self.ages, "length": self.lengths}
            )
        )
        for period, age in np.argwhere(shares.sum(axis=-1) == 0):
            raise InputError(
                f"length_at_age.csv, missing rows: {name} has none for age {self.ages[age]} "
                f"in {self._periods[period]}. Add them."
            )
        self._length_shares = shares / shares.sum(axis=-1, keepdims=True)
        self._lamprey, self._tagged = (
            self._at_age("lamprey_mortality", 0),
            self._at_age("tagged_share", 1),
        )
        self._open = np.flatnonzero(self.effort.any(axis=(0, 1)))

    def blocks(self) -> list[Block]:
        older, stocked = self.ages[1:], self.stocking.sum(axis=1).mean()
        initial = stocked * np.exp(
            -1 - (self.settings.natural_mortality + 0.1) * np.arange(len(older))
        )
        blocks = [
            Block(declared.INITIAL_NUMBERS, initial, self.name, older.tolist()),
            # The last year's has left no survivors to be counted, and equals the one before.
            Block(declared.JUVENILE_MORTALITY, 1.0, self.name, self.years[:-1].tolist()),
        ]
        if self.settings.fisheries:
            blocks += [
                Block(declared.PEAK, float(np.quantile(self.lengths, 0.7)), self.name),
                Block(declared.SHAPE, 10.0, self.name),
            ]
        for name, fishery in self.settings.fisheries.items():
            blocks += [
                Block(declared.RETENTION, 0.5, f"{self.name}.{name}.{slot}")
                for slot in fishery.slots
            ]
        return blocks + self._gear_blocks(self.lengths)

    def walks(self) -> dict[str, float]:
        return super().walks() | {
            f"juvenile_mortality.{self.name}": self.settings.juvenile_mortality_walk_weight
        }

    def classes(self, series: Series) -> Array:
        return self.lengths if series.by == "length" else self.ages

    def _selection(self, values: Values, years: Array, like: Array) -> Array:
        """Selectivity times retention, as (batch, year, fishery, length)."""
        selection = np.empty(
            (len(like), len(years), len(self.effort), len(self.lengths)), like.dtype
        )
        for index, (name, fishery) in enumerate(self.settings.fisheries.items()):
            peak, shape = (values[f"selectivity_{key}.{self.name}"] for key in ("peak", "shape"))
            selection[:, :, index] = gamma_selectivity(self.lengths, peak, shape)[:, None]
            for label, slot in fishery.slots.items():
                held = np.minimum(years, self.years[-1])
                inside = np.outer(
                    (slot.first_year <= held) & (held <= slot.last_year),
                    np.isin(self.lengths, slot.lengths),
                )
                selection[:, :, index] *= np.where(
                    inside, values[f"retention.{self.name}.{name}.{label}"][..., None], 1
                )
        return selection

    def numbers(
        self, values: Values, series: Mapping[str, Series], future: Future | None = None
    ) -> Numbers:
        (years, stocking), initial = self._all_years(future), values[f"initial_numbers.{self.name}"]
        shares = self._length_shares[
            np.maximum(np.searchsorted(self._periods, years, "right") - 1, 0)
        ]
        natural = np.full(
            (len(initial), len(years), len(self.ages)),
            self.settings.natural_mortality,
            initial.dtype,
        )
        natural[..., 0] = by_year(values[f"juvenile_mortality.{self.name}"], self.years[0], years)
        natural = (natural + by_year(self._lamprey, self.years[0], years, axis=0))[:, :, None] / 12
        effort, selection = (
            self._fishing_effort(values, years),
            self._selection(values, years, initial),
        )
        # The share left at the start of each month: (batch, year, month, age) and (..., length).
        unharmed = survival(np.arange(13)[:, None] * natural)
        uncaught = survival(
            np.pad(effort.cumsum(axis=2), ((0, 0), (0, 0), (1, 0), (0, 0))) @ selection
        )
        alive = unharmed * (uncaught @ shares.swapaxes(1, 2))

        january = np.empty_like(alive[:, :, 0])
        january[:, 0] = np.column_stack([np.full(len(initial), stocking[0].sum()), initial])
        for year in range(1, len(years)):
            january[:, year] = grow_older(
                january[:, year - 1] * alive[:, year - 1, -1], stocking[year].sum()
            )

        exposed = None
        if any(wanted.quantity == "harvest" for wanted in series.values()):
            at_start, fishing = (
                (january[:, :, None] * unharmed)[:, :, self._open],
                effort[:, :, self._open] @ selection,
            )
            exposed = uncaught[:, :, self._open] * sum(
                survival(within * fishing)
                * ((at_start * (share * survival(within * natural))) @ shares)
                for within, share in zip(_WITHIN, _SHARES, strict=True)
            )

        def predicted(wanted: Series) -> Array:
            if exposed is not None and wanted.quantity == "harvest":
                index = list(self.settings.fisheries).index(str(wanted.of))
                return (effort[:, :, self._open, index, None] * exposed).sum(axis=2) * selection[
                    :, :, index
                ]
            survey = self.settings.surveys[str(wanted.of)]
            by_age = (
                january
                * unharmed[:, :, survey.month - 1]
                * self._survey_weights(values, str(wanted.of))
            )
            by_age, by_length = (
                by_age * (self._tagged if wanted.tagged else 1),
                uncaught[:, :, survey.month - 1],
            )
            if survey.selectivity == "length":
                by_length = (
                    by_length
                    * self._logistic(values, f"{self.name}.{wanted.of}", self.lengths)[:, None]
                )
            if wanted.by == "length":
                return by_length * (by_age[:, :, None] @ shares)[:, :, 0]
            return by_age * (by_length[:, :, None] @ shares.swapaxes(1, 2))[:, :, 0]

        feeding = january[:, :, None, self.feeds] * alive[..., self.feeds]
        return Numbers(feeding, {key: predicted(wanted) for key, wanted in series.items()})
