"""From a fit and projection settings to a result: one scenario's fan, or a grid of chances."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
import xarray as xr

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError
from baranov.engine.inference.tabulate import Output, Report, statistics
from baranov.engine.inputs import Inputs
from baranov.engine.model import Fit, Paths, Projection
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.outputs import COLLAPSED
from baranov.engine.models.multispecies.scenarios import Projector
from baranov.engine.models.multispecies.settings import ProjectionSettings
from baranov.engine.notes import Notes

PARAMETER_SETS = 500
# Years times replicates times scenarios: 400 MB of paths, and some minutes on two cores.
MOST_REPLICATE_YEARS = 100_000_000
MOST_SEQUENCES = 400_000
_YEAR, _GRID = ("year",), ("wild", "stocking")
DECLINE = Output("p_decline", "Chance that the prey decline", "share", "logit")
TERMINAL = Output("terminal_kg_ha", "Mean prey biomass at the end", "kg/ha")
START = Output("start_kg_ha", "Prey biomass in the January after the data", "kg/ha")
FAN = Output(
    "biomass_kg_ha", "January prey biomass: mean, SD and middle 95%", "kg/ha", "log", _YEAR
)
INNER = Output(
    "quartiles_kg_ha", "January prey biomass: median and middle half", "kg/ha", "log", _YEAR, True
)


def _figures(biomass: Array, exact: bool) -> Array:
    """The chance of decline and the mean end, each with its sampling error."""
    samples = np.stack([biomass[:, -1] < biomass[:, 0], biomass[:, -1]], dtype=float)
    error = 0 if exact else 1 / np.sqrt(len(biomass))
    return np.stack([samples.mean(axis=1), error * samples.std(axis=1)], axis=1)


def _fans(biomass: Array) -> dict[Output, Array]:
    low, quarter, median, upper, high = np.quantile(biomass, [0.025, 0.25, 0.5, 0.75, 0.975], 0)
    return {
        FAN: np.stack([biomass.mean(axis=0), biomass.std(axis=0), low, high]),
        INNER: np.stack([median, np.nan * median, quarter, upper]),
    }


class FoodWebProjection(Projection[FoodWebModel]):
    """A scenario for each pair of stocked and wild recruits."""

    chunk_size = 10_000

    def __init__(
        self, fit: Fit[FoodWebModel], seed: int, posterior: xr.Dataset | None = None
    ) -> None:
        super().__init__(fit, seed)
        values = fit.values
        if fit.model.data.settings.projection.draw_parameters:
            if not fit.estimate.convergence.converged:
                raise InputError("Parameters cannot be drawn from a fit that did not converge.")
            values = fit.draw(PARAMETER_SETS, np.random.default_rng(seed))
        self.lake = Projector(fit.model.dynamics, values)

    @classmethod
    def overriding(cls, changes: Mapping[str, object]) -> Mapping[str, object]:
        return {"exact": False, **changes} if "replicates" in changes else changes

    @classmethod
    def check(cls, data: Inputs) -> None:
        assert isinstance(data, FoodWeb)
        settings = data.settings.projection
        fewest = 1 if settings.recruitment == "resample" else 2
        if not fewest <= settings.recruit_years <= len(data.years):
            raise InputError(
                f"recruit_years = {settings.recruit_years} cannot be used. Give 2 to {len(data.years)}."
            )
        if [] in (settings.stocking, settings.wild):
            raise InputError("A list of stocking or wild levels is empty. Give at least one.")
        scenarios = np.size(settings.stocking if settings.stocking is not None else range(3))
        scenarios *= np.size(settings.wild if settings.wild is not None else data.years[1:])
        paths = settings.recruit_years**settings.years if settings.exact else settings.replicates
        if settings.exact and (settings.recruitment != "resample" or settings.draw_parameters):
            raise InputError(
                "An exact projection resamples the estimates. For other draws, leave out `exact`."
            )
        if settings.exact and paths > MOST_SEQUENCES:
            raise InputError(
                f"An exact projection of {settings.years} years has over {MOST_SEQUENCES:,} "
                "sequences. Shorten it, or leave out `exact`."
            )
        if paths > (most := MOST_REPLICATE_YEARS // (scenarios * settings.years)):
            raise InputError(
                f"{paths:,} replicates of {scenarios} scenario(s) and {settings.years} years are "
                f"too many. Give at most {most:,}; 10,000 fix a chance to within 0.005."
            )

    def of_levels(self, stocking: float | list[float], wild: float | list[float]) -> Self:
        """Of other levels, without running the fitted years again."""
        other, settings = copy.copy(self), self.model.data.settings
        levels = settings.projection.model_copy(update={"stocking": stocking, "wild": wild})
        settings = settings.model_copy(update={"projection": levels})
        other.model = copy.copy(self.model)
        other.model.data = self.model.data.with_settings(settings)
        return other

    def _levels(self) -> tuple[Array, Array]:
        """Stocking (by default none, the last and the most) and wild recruits (each estimate)."""
        settings, predator = self.model.data.settings.projection, self.lake.stocked
        stocked = predator.stocking.sum(axis=1)
        usual = [0, stocked[-1], stocked.max()]
        stocking = usual if settings.stocking is None else settings.stocking
        if settings.wild is not None:
            return np.unique(stocking), np.unique(settings.wild)
        # The last year's wild recruitment rests on one index, and the paper leaves it out.
        estimated = predator.wild_recruits(self.fit.values)[0, -len(self.model.years) : -1]
        return np.unique(stocking), np.unique(estimated)

    def tasks(self) -> Sequence[Sequence[Callable[[], Paths]]]:
        settings, (stocking, wild) = self.model.data.settings.projection, self._levels()
        return [
            [one.enumerated] if settings.exact else [partial(one.sampled, c) for c in self.chunks]
            for one in self.lake.scenarios(settings, [(s, w) for w in wild for s in stocking])
        ]

    def report(self, scenarios: Sequence[Paths]) -> Report:
        settings, (stocking, wild) = self.model.data.settings.projection, self._levels()
        years = np.append(self.years, self.years[-1] + 1)
        report = Report({"year": years, "wild": wild, "stocking": [f"{s:.0f}" for s in stocking]})
        figures = [_figures(paths["biomass"], settings.exact) for paths in scenarios]
        table = np.reshape(figures, (len(wild), len(stocking), 2, 2))
        first = scenarios[0]["biomass"].astype(float)
        for i, output in enumerate((DECLINE, TERMINAL)):
            grid = statistics(table[..., i, 0], table[..., i, 1], output)
            if len(scenarios) == 1:
                report.tables[output] = grid[:, 0, 0]
            else:
                report.tables[replace(output, dimensions=_GRID)] = grid
        report.add(START, first[:, 0].mean())
        report.tables |= _fans(first) if len(scenarios) == 1 else {}
        report.notes += _notes(settings, self.seed, scenarios)
        return report


def _notes(settings: ProjectionSettings, seed: int, runs: Sequence[Paths]) -> list[str]:
    sampled = f"{settings.replicates:,} replicates, seed {seed}"
    how = "Every sequence is enumerated" if settings.exact else sampled
    source = (
        f"{PARAMETER_SETS} draws from the fit" if settings.draw_parameters else "taken as known"
    )
    notes, count = Notes(), sum(len(paths["starved"]) for paths in runs)
    notes.append(
        f"{how}. Prey recruitment follows the last {settings.recruit_years} years "
        f"({settings.recruitment}), and parameters are {source}."
    )
    fallen = (p["biomass"].min(axis=1) < COLLAPSED * p["biomass"][:, 0] for p in runs)
    if collapsed := sum(map(np.count_nonzero, fallen)):
        notes.warn(
            f"The prey collapse, to under {COLLAPSED:.0%} of their start, in {collapsed:,} of "
            f"{count:,} paths."
        )
    if starved := sum(int(paths["starved"].sum()) for paths in runs):
        notes.warn(
            f"Some predators starve, losing over half their weight in a year, in {starved:,} "
            f"of {count:,} paths. The model does not let them die of it."
        )
    return notes
