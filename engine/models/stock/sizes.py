"""A stock's sizes at age, where they come from individual fish."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from baranov.engine.analysis.fit import fit_of
from baranov.engine.arrays import Array
from baranov.engine.errors import InputError
from baranov.engine.model import Fit
from baranov.engine.models.growth.data import FishSample
from baranov.engine.models.growth.maturity import maturity_schedule
from baranov.engine.models.growth.model import GrowthModel
from baranov.engine.models.growth.settings import SampleSettings
from baranov.engine.models.stock.data.stock import Stock
from baranov.engine.progress import Progress, prefixed


@dataclass(frozen=True)
class Sizes:
    """A growth fit, cut to a stock's years, from the youngest age that it knows."""

    fit: Fit[GrowthModel]
    stock: Stock

    @classmethod
    def of(cls, stock: Stock, progress: Progress, record: xr.Dataset | None) -> "Sizes":
        assert stock.fish is not None
        if (youngest := int(np.nanmin(stock.fish["age"]))) > stock.ages[0]:
            raise InputError(
                f"fish.csv: its youngest fish is aged {youngest}, and the stock starts at age "
                f"{stock.ages[0]}. Add younger fish, or give sizes in biology.csv instead."
            )
        sample = FishSample(stock.fish, SampleSettings(growth=stock.settings.growth))
        model = GrowthModel(sample, stock.years, int(stock.ages[-1]))
        return cls(fit_of(model, prefixed("growth", progress), record), stock)

    @property
    def ages(self) -> Array:
        reported = self.fit.model.reported_ages
        return reported[reported <= self.stock.ages[-1]]

    def at(self, points: Array) -> dict[str, Array]:
        model = self.fit.model
        sizes = model.derived(model.unpack(points))
        cells = (slice(None), self.stock.years - model.years[0], slice(len(self.ages)))
        return {
            "length_mm": sizes["length_mm"][cells],
            "weight_kg": sizes["weight_g"][cells] / 1000,
        }

    def biology(self) -> dict[str, Array]:
        best = self.at(self.fit.estimate.gaussian.center[None])
        tables = {name: batch[0] for name, batch in best.items()}
        if regression := self.stock.settings.maturity_regression:
            tables["maturity"] = maturity_schedule(regression, self.ages, **tables)
        return tables

    def sized_stock(self) -> Stock:
        own: dict[str, Any] = {k: v[:, -len(self.stock.ages) :] for k, v in self.biology().items()}
        return replace(self.stock, **own)
