"""A stock in several regions, which are fitted apart and summed."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from baranov.engine.errors import InputError
from baranov.engine.inference import tabulate
from baranov.engine.inference.convergence import combined
from baranov.engine.inference.minimize import Progress, prefixed
from baranov.engine.inputs import Tables, nested, unnested
from baranov.engine.models.catch_at_age import checks, outputs, stock
from baranov.engine.models.catch_at_age.fitting import FITTERS
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.models.catch_at_age.stock import Stock, stock_from_dataset
from baranov.engine.result import SIMULATED_NOTE, Result, opening_notes

ADDITIVE = ("abundance", "recruitment", "wild_recruitment", "hatchery_recruitment", "ssb")


class Regions(Tables[StockSettings]):
    """Stocks that share their years, ages, fleets and settings."""

    @classmethod
    def of(cls, stocks: Mapping[str, Stock], notes: tuple[str, ...]) -> "Regions":
        first, *others = stocks.values()
        for other in others:
            if not all(
                np.array_equal(getattr(first, n), getattr(other, n)) for n in ("years", "ages")
            ):
                raise InputError(
                    "catch.csv: the regions differ in years or ages. Give each the same."
                )
        parts = [nested(f"region{i}", part.to_dataset()) for i, part in enumerate(stocks.values())]
        notes += tuple(f"{name}: {note}" for name, part in stocks.items() for note in part.notes)
        return cls(xr.merge(parts).assign_coords(region=list(stocks)), first.settings, notes)

    @cached_property
    def stocks(self) -> dict[str, Stock]:
        parts = (unnested(f"region{i}", self._data) for i in range(len(self["region"])))
        return {
            str(name): stock_from_dataset(part, self.settings, ())
            for name, part in zip(self["region"], parts, strict=True)
            if part is not None
        }


def checked(regions: Regions) -> Regions:
    stocks = [checks.checked(part) for part in regions.stocks.values()]
    return regions.with_settings(stocks[0].settings)


def describe(regions: Regions) -> list[str]:
    return [
        f"{name}: {line}" for name, part in regions.stocks.items() for line in stock.describe(part)
    ]


def fit_regions(model: str, regions: Regions, progress: Progress) -> Result[Regions]:
    fits = {
        name: FITTERS[model](part, prefixed(name, progress))
        for name, part in regions.stocks.items()
    }
    verdict = combined({name: fit.convergence for name, fit in fits.items()})

    def rows(table: str) -> xr.Dataset:
        parts = {name: fit._tables[table] for name, fit in fits.items()}
        named = [
            t.assign_coords(name=[f"{row}.{name}" for row in t["name"].values])
            for name, t in parts.items()
        ]
        return xr.concat(named, "name")

    totals = {}
    series = [fit.series for fit in fits.values()]
    for output in outputs.SERIES:
        if output.name in ADDITIVE and output.name in series[0]:
            estimate, se = np.stack([part[output.name].to_numpy()[:2] for part in series], axis=1)
            totals[output] = tabulate.statistics(
                estimate.sum(0), np.linalg.norm(se, axis=0), output
            )
    by_region = [
        xr.merge([part.sel(statistic=list(tabulate.STATISTICS)), fit.details]).expand_dims(
            region=[name], axis=1
        )
        for part, (name, fit) in zip(series, fits.items(), strict=True)
    ]
    tables = {
        "scalars": rows("scalars"),
        "parameters": rows("parameters"),
        "series": tabulate.array_table(totals, {"year": series[0]["year"].to_numpy()}),
        "details": xr.concat(by_region, "region", join="outer"),
    }
    notes = opening_notes(regions, verdict) + [
        f"{name}: {note}"
        for name, fit in fits.items()
        for note in fit.notes[len(fit.convergence.failures) :]
        if note != SIMULATED_NOTE
    ]
    objective = sum(fit.objective for fit in fits.values())
    return Result(model, regions, objective, verdict, tuple(notes), tables)
