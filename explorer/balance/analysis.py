"""A fitted lake with its map of outcomes, as the page needs them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from baranov import engine
from baranov.engine.api import Data, numerics, resolve, with_settings
from baranov.engine.ensemble.running import Compute
from baranov.engine.progress import Progress
from baranov.engine.models.multispecies import outlook
from baranov.engine.models.multispecies.fitting import fit_food_web
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.scenarios import Projector
from baranov.engine.projecting import bundled_estimates

MILLION = 1e6
# A slider needs the exact projection, and at this size it is quick.
EXACT = {
    "exact": True,
    "years": 5,
    "recruit_years": 5,
    "recruitment": "resample",
    "draw_parameters": False,
}
MAP_CELLS = 6


@dataclass(frozen=True)
class Fitted:
    fit: engine.Result[FoodWeb]
    series: xr.Dataset
    details: xr.Dataset
    lake: Projector
    web: FoodWeb  # with the page's projection settings
    chances: xr.DataArray  # of decline, by wild and stocking

    def project(self, stocking: float, wild: float) -> engine.Result[FoodWeb]:
        settings = self.web.settings
        scenario = settings.projection.model_copy(update={"stocking": stocking, "wild": wild})
        web = self.web.with_settings(settings.model_copy(update={"projection": scenario}))
        with numerics():
            return outlook.project(self.fit, web, 0, Compute(workers=1), self.lake)


def _round_up(value: float) -> float:
    """So that the map's cells fall on round numbers."""
    step = max(value, 1.0) / MAP_CELLS
    unit = 10.0 ** math.floor(math.log10(step))
    return MAP_CELLS * unit * next(size for size in (1, 2, 2.5, 5, 10) if size * unit >= step)


def analyse(data: Data, progress: Progress, changes: Mapping[str, Any] | None = None) -> Fitted:
    web, given = resolve(data)
    if not isinstance(web, FoodWeb):
        raise engine.InputError("These are not a food web's data. Open them on their own page.")
    changes = dict(changes or {})
    projection = changes.pop("projection", {})
    with numerics():
        if given is not None and given.model == "multispecies" and not changes:
            fit = given
        else:
            start = given.parameters.estimate.to_dict() if given else bundled_estimates(data)
            fit = fit_food_web(with_settings(web, changes), progress, start)
        lake, series = outlook.projector(fit), fit.series
        wild = series["wild_recruitment"].sel(statistic="estimate", predator=lake.stocked.name)
        most = {
            "stocking": 1.2 * lake.stocked.stocking.sum(axis=1).max(),
            "wild": float(wild.max()),
        }
        grid = {
            name: np.linspace(0, _round_up(top), MAP_CELLS + 1).tolist()
            for name, top in most.items()
        }
        if "wild" not in lake.stocked.kinds:
            grid["wild"] = [0.0]
        web = with_settings(fit.inputs, {"projection": projection | EXACT | grid})
        chances = outlook.project(fit, web, 0, Compute(workers=1, progress=progress), lake).series
    return Fitted(
        fit,
        series,
        fit.details,
        lake,
        web,
        chances["p_decline"][0].assign_coords(stocking=grid["stocking"]),
    )
