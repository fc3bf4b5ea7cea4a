"""A fitted lake with its map of outcomes, and what the tabs draw of it."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from baranov.engine import Result
from baranov.engine.api.food_web import FoodWeb, Outlook
from baranov.engine.api.messages import Progress

MILLION = 1e6
MAP_CELLS = 6


class Lake(NamedTuple):
    outlook: Outlook
    chances: xr.DataArray  # of decline, by wild and stocking


class State(NamedTuple):
    outlook: Outlook
    chances: xr.DataArray
    projection: Result[FoodWeb]
    stocking: float  # in millions, as is `wild`
    wild: float
    year: int
    series: str


def _levels(most: float) -> list[float]:
    """From 0 to at least `most`, so that the map's cells fall on round numbers."""
    step = max(most, 1.0) / MAP_CELLS
    unit = 10.0 ** math.floor(math.log10(step))
    top = MAP_CELLS * unit * next(size for size in (1, 2, 2.5, 5, 10) if size * unit >= step)
    return np.linspace(0, top, MAP_CELLS + 1).tolist()


def mapped(outlook: Outlook, progress: Progress) -> Lake:
    stocking = _levels(1.2 * outlook.past_stocking.max())
    wild = _levels(outlook.past_wild.max()) if outlook.has_wild else [0.0]
    chances = outlook.project(stocking, wild, progress).series["p_decline"][0]
    return Lake(outlook, chances.assign_coords(stocking=stocking))
