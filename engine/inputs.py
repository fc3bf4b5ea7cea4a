"""Inputs held as labelled arrays, and how one set of arrays is kept inside another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from baranov.engine.arrays import Array
from baranov.engine.io.settings import CommonSettings

SettingsT = TypeVar("SettingsT", bound=CommonSettings)


@dataclass(frozen=True, eq=False, repr=False)
class Tables(Generic[SettingsT]):
    """A model's data and settings, as `load` gives them."""

    _data: xr.Dataset
    settings: SettingsT
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.settings.name!r}>"

    def __contains__(self, name: str) -> bool:
        return name in self._data.variables

    def __getitem__(self, name: str) -> Array:
        values = self._data.variables[name].values.view()
        values.flags.writeable = False
        return values

    def get(self, name: str, default: Any) -> Any:
        return self[name] if name in self._data.variables else default

    def with_settings(self, settings: SettingsT) -> Self:
        return type(self)(self._data, settings, self.notes)

    def to_dataset(self) -> xr.Dataset:
        """The tables as labelled arrays."""
        return self._data.copy(deep=True)


def nested(prefix: str, data: xr.Dataset) -> xr.Dataset:
    """With every name prefixed, so that it can be merged with other data."""
    return data.rename({name: f"{prefix}.{name}" for name in {*data.variables, *data.dims}})


def unnested(prefix: str, data: xr.Dataset) -> xr.Dataset | None:
    """The inverse of `nested`, or None if nothing has that prefix."""
    part = data[[name for name in data.variables if str(name).startswith(f"{prefix}.")]]
    names = {name: str(name)[len(prefix) + 1 :] for name in {*part.variables, *part.dims}}
    return part.rename(names) if names else None


def from_frames(frames: Mapping[str, pd.DataFrame]) -> xr.Dataset:
    """Long tables as they were read, each with its row numbers."""
    return xr.Dataset(
        {
            f"{name}.{column}": (f"{name}.row", np.array(values.tolist()))
            for name, frame in frames.items()
            for column, values in frame.items()
        },
        {f"{name}.row": frame.index.to_numpy() for name, frame in frames.items()},
    )


def to_frame(name: str, data: xr.Dataset) -> pd.DataFrame:
    """One of the tables of `from_frames`; empty if there is none."""
    part = unnested(name, data)
    return pd.DataFrame() if part is None else part.to_dataframe()
