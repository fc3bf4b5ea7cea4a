"""A river's life cycle, beyond the verbs."""

from collections.abc import Callable, Mapping

import pandas as pd

from baranov.engine.api.load import Data, resolve, with_settings
from baranov.engine.ensemble.numerics import numerics
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.models.life_cycle import experiment
from baranov.engine.models.life_cycle.data import River
from baranov.engine.models.life_cycle.experiment import observations
from baranov.engine.models.life_cycle.parameters import REGIONS
from baranov.engine.models.life_cycle.parameters import declared as parameter_table
from baranov.engine.models.life_cycle.screening import OUTPUTS as SCREENED
from baranov.engine.models.life_cycle.settings import PRESSURES
from baranov.engine.progress import Progress
from baranov.engine.result import Result

__all__ = [
    "PRESSURES",
    "REGIONS",
    "SCREENED",
    "River",
    "observations",
    "parameter_table",
    "ranking",
    "recent_runs",
    "river_of",
    "simulate_again",
]


def river_of(data: Data, settings: Mapping[str, object] | None) -> River:
    """A river's data, with changes to its settings."""
    river, _ = resolve(data)
    if not isinstance(river, River):
        raise InputError(
            "These are not a river's data. Give a folder with weather.csv, or `river`."
        )
    return with_settings(river, settings or {})


def simulate_again(
    earlier: Result[River],
    settings: Mapping[str, object],
    progress: Progress,
    on_part: Callable[[Result[River]], None],
) -> Result[River]:
    """On the same random numbers. `on_part` is given the result of the replicates so far."""
    river, seed = river_of(earlier, settings), int(earlier.details.attrs["seed"])
    with numerics():
        return experiment.simulate(river, seed, Compute(progress=progress), on_part)


def ranking(comparison: Result[River]) -> pd.DataFrame:
    """Scores by hypothesis, best first."""
    scores = comparison.scalars.filter(regex=r"^score\.", axis=0)
    return scores.rename(index=lambda name: name.removeprefix("score."))


def recent_runs(comparison: Result[River]) -> "pd.Series[float]":
    """Each hypothesis's mean run over the last five years."""
    return comparison.series["run_size"][0, -5:].mean("year", skipna=True).to_series()
