"""The inputs of an assessment."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from baranov.engine.arrays import Array, read_only
from baranov.engine.models.catch_at_age.settings import StockSettings

BIOLOGY = ("weight_kg", "spawning_weight_kg", "length_mm", "maturity")
_DIMENSIONS = {
    **dict.fromkeys(("effort", "catch", "sample_size"), ("year", "fleet")),
    "proportion": ("year", "fleet", "age"),
    **dict.fromkeys(BIOLOGY, ("year", "age")),
}


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """A fished stock's data and settings, as `load` gives them. Its arrays are read-only."""

    years: Array
    ages: Array  # the last is a plus group
    fleets: tuple[str, ...]
    effort: Array  # (year, fleet); zero in a closed year
    catch: Array  # (year, fleet), in numbers; NaN where there is no observation
    sample_size: Array  # (year, fleet), effective; zero where there is no sample
    proportion: Array  # (year, fleet, age); each sample sums to one
    settings: StockSettings
    weight_kg: Array | None = None  # (year, age), as are the next three
    spawning_weight_kg: Array | None = None
    length_mm: Array | None = None
    maturity: Array | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(values := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, read_only(values))

    def __repr__(self) -> str:
        return (
            f"<Stock {self.settings.name!r}: {self.years[0]}-{self.years[-1]}, ages "
            f"{self.ages[0]}-{self.ages[-1]}+, fleets {', '.join(self.fleets)}>"
        )

    def to_dataset(self) -> xr.Dataset:
        """The tables as labelled arrays."""
        return xr.Dataset(
            {
                name: (dimensions, values)
                for name, dimensions in _DIMENSIONS.items()
                if (values := getattr(self, name)) is not None
            },
            {"year": self.years, "age": self.ages, "fleet": list(self.fleets)},
        )


def stock_from_dataset(data: xr.Dataset, settings: StockSettings, notes: tuple[str, ...]) -> Stock:
    tables: dict[str, Any] = {name: data[name].to_numpy() for name in _DIMENSIONS if name in data}
    years, ages, fleets = (data[name].to_numpy() for name in ("year", "age", "fleet"))
    return Stock(years, ages, tuple(map(str, fleets)), settings=settings, notes=notes, **tables)


def initial_cohorts(stock: Stock) -> int:
    """How many ages are present in the first year."""
    oldest = stock.settings.oldest_initial_age
    return len(stock.ages) if oldest is None else int(oldest - stock.ages[0] + 1)


def age_groups(stock: Stock, fleet: str) -> Array:
    """For each age, the index of the age whose catchability it has."""
    flat = stock.settings.fleet(fleet).flat_above_age
    return np.minimum(stock.ages, stock.ages[-1] if flat is None else flat) - int(stock.ages[0])


def mature_weight(stock: Stock) -> Array | None:
    """Maturity times spawning weight, in kg per fish (year, age), where both are known."""
    weight = stock.weight_kg if stock.spawning_weight_kg is None else stock.spawning_weight_kg
    return None if weight is None or stock.maturity is None else stock.maturity * weight


def spawner_count_time(stock: Stock) -> float:
    """The share of the year gone when spawning biomass is counted."""
    return stock.settings.spawning_time if stock.settings.survival_to_spawning else 0.0


def describe(stock: Stock) -> list[str]:
    """What was read, a line per fact."""
    years, ages = stock.years, stock.ages
    lines = [f"Years {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}+"]
    for index, fleet in enumerate(stock.fleets):
        catch, size = stock.catch[:, index], stock.sample_size[:, index]
        lines.append(
            f"Fleet {fleet}: {np.sum(catch > 0)} catches (mean {np.nanmean(catch):,.0f} fish), "
            f"{np.sum(size > 0)} age samples, {np.sum(stock.effort[:, index] == 0)} closed years"
        )
    biology = [name for name in BIOLOGY if getattr(stock, name) is not None]
    return [*lines, f"Biology: {', '.join(biology) or 'none'}"]
