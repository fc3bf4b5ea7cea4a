"""The API for the life-cycle model."""

from collections.abc import Mapping
from typing import Any

from baranov.engine.api import Data, check_seed, numerics, resolve, with_settings
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.inference.minimize import Progress, silent
from baranov.engine.models.life_cycle import experiment, screening
from baranov.engine.models.life_cycle.river import River
from baranov.engine.result import Result


def river_of(data: Data, settings: Mapping[str, Any] | None) -> River:
    river, _ = resolve(data)
    if not isinstance(river, River):
        raise InputError(
            "These are not a river's data. Give a folder with weather.csv, or `river`."
        )
    return with_settings(river, settings or {})


def simulate(
    data: Data,
    *,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result[Any]:
    """Run each hypothesis on the same random numbers, and score it against any observations."""
    with numerics():
        compute = Compute(scheduler, workers, progress or silent)
        return experiment.simulate(river_of(data, settings), check_seed(seed), compute)


def screen(
    data: Data,
    *,
    trajectories: int = 10,
    years: int = 30,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result[Any]:
    """Rank the life cycle's parameters by their effect on six outputs, by Morris's method."""
    with numerics():
        compute = Compute(scheduler, workers, progress or silent)
        return screening.screen(
            river_of(data, settings), trajectories, years, check_seed(seed), compute
        )
