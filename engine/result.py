"""The one immutable kind of result that every model returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd
import xarray as xr

from baranov.engine.arrays import Array
from baranov.engine.inference.convergence import Convergence
from baranov.engine.inference.tabulate import STATISTICS, Output, array_table, scalar_table
from baranov.engine.io import netcdf
from baranov.engine.io.settings import CommonSettings

SIMULATED_NOTE = "These data are simulated. The results describe no real population."


class Inputs(Protocol):
    """A model's data and settings."""

    @property
    def settings(self) -> CommonSettings: ...

    @property
    def notes(self) -> tuple[str, ...]: ...

    def to_dataset(self) -> xr.Dataset: ...


InputsT = TypeVar("InputsT", bound=Inputs, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[InputsT]):
    """What a model found, with its inputs. Each table is handed out as a fresh copy."""

    model: str
    inputs: InputsT
    objective: float
    convergence: Convergence
    notes: tuple[str, ...]
    _tables: Mapping[str, xr.Dataset]

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "NOT CONVERGED"
        label = ", simulated data" if self.inputs.settings.simulated else ""
        return f"<Result {self.model} of {self.inputs.settings.name!r}{label}: {verdict}>"

    @property
    def converged(self) -> bool:
        return self.convergence.converged

    @property
    def scalars(self) -> pd.DataFrame:
        """Headline figures by name: estimate, se, 95% interval, unit, meaning and status."""
        return self._tables["scalars"].to_dataframe().copy()

    @property
    def parameters(self) -> pd.DataFrame:
        """Every declared parameter, in the same form as `scalars`."""
        return self._tables["parameters"].to_dataframe().copy()

    @property
    def series(self) -> xr.Dataset:
        """Time series, each by `statistic` (estimate, se, lower, upper) and with its units."""
        return self._tables["series"].copy(deep=True)

    @property
    def details(self) -> xr.Dataset:
        """Larger arrays, such as numbers by year and age, in the same form as `series`."""
        return self._tables["details"].copy(deep=True)

    @property
    def posterior(self) -> xr.Dataset | None:
        """The draws of a sampled result, by chain and draw as ArviZ has them."""
        return self._tables["posterior"].copy(deep=True) if "posterior" in self._tables else None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, with None for a missing number."""
        scalars = self.scalars
        return {
            "converged": self.converged,
            "objective": _number(self.objective),
            "notes": list(self.notes),
            "scalars": {
                name: {
                    key: _number(scalars.at[name, key])
                    for key in ("estimate", "se", "ess", "rhat")
                    if key in scalars
                }
                for name in scalars.index
            },
            "series": {
                name: _series_entry(values)
                for variable, array in self._tables["series"].items()
                for name, values in by_owner(str(variable), array).items()
            },
        }

    def to_frames(self) -> dict[str, pd.DataFrame]:
        """The notes and every table in long form, as a spreadsheet would hold them."""
        frames = {
            "notes": pd.DataFrame({"note": [self.inputs.settings.name, *self.notes]}),
            "scalars": self.scalars.reset_index(),
            "parameters": self.parameters.reset_index(),
        }
        for group in ("series", "details"):
            for name, array in self._tables[group].items():
                table = array.to_series().unstack("statistic")[array["statistic"].to_numpy()]
                frames[str(name)] = table.reset_index().assign(unit=array.attrs["units"])
        return frames

    def save(self, path: str | PathLike[str]) -> None:
        """Write one NetCDF file that `load` reads. An earlier file is replaced only on success."""
        netcdf.write(self._record(), Path(path))

    def _record(self) -> netcdf.Record:
        return netcdf.Record(
            model=self.model,
            kind=type(self.inputs).__name__,
            objective=self.objective,
            notes=self.notes,
            convergence=vars(self.convergence),
            settings=self.inputs.settings.model_dump(exclude_none=True),
            input_notes=self.inputs.notes,
            tables={"inputs": self.inputs.to_dataset(), **self._tables},
        )


def opening_notes(inputs: Inputs, convergence: Convergence) -> list[str]:
    """What a reader must learn first: a failure, simulated data, and how the inputs were read."""
    notes = [f"Not converged. {reason}" for reason in convergence.failures]
    return [*notes, *([SIMULATED_NOTE] if inputs.settings.simulated else []), *inputs.notes]


def computed(
    model: str,
    inputs: Inputs,
    notes: Sequence[str],
    axes: Mapping[str, Any],
    scalars: Mapping[Output, Array],
    series: Mapping[Output, Array],
    details: Mapping[Output, Array] | None = None,
    rests_on: Convergence | None = None,
    statistics: Sequence[str] = STATISTICS,
    seed: int | None = None,
) -> Result[Any]:
    """A result that estimates nothing itself. It has the verdict of any fit that it rests on."""
    verdict = rests_on or Convergence("direct calculation", 0, math.nan, math.nan)
    tables = {
        "scalars": scalar_table(scalars),
        "parameters": scalar_table({}),
        "series": array_table(series, axes, statistics),
        "details": array_table(details or {}, axes),
    }
    if seed is not None:
        tables["details"].attrs["seed"] = str(seed)
    all_notes = tuple(dict.fromkeys([*opening_notes(inputs, verdict), *notes]))
    return Result(model, inputs, math.nan, verdict, all_notes, tables)


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def by_owner(name: str, array: xr.DataArray) -> dict[str, xr.DataArray]:
    """Series are (statistic, time) or (statistic, time, owner); the latter become NAME.OWNER."""
    if array.ndim == 2:
        return {name: array}
    owners = array[array.dims[2]].to_numpy()
    return {f"{name}.{owner}": array[..., index] for index, owner in enumerate(owners)}


def _series_entry(array: xr.DataArray) -> dict[str, list[Any]]:
    time = str(array.dims[1])
    shown = [s for s in array["statistic"].to_numpy().tolist() if s not in ("lower", "upper")]
    values = {s: [_number(v) for v in array.sel(statistic=s).to_numpy()] for s in shown}
    return {time: array[time].to_numpy().tolist(), **values}
