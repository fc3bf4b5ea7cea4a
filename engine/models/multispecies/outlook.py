"""From a fit and projection settings to a result: one scenario's fan, or a grid of chances."""

from dataclasses import replace
from functools import partial

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.ensemble.chunks import chunks
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.inference.tabulate import Output, exactly, restored_gaussian, statistics
from baranov.engine.models.multispecies.fitting import COLLAPSED
from baranov.engine.models.multispecies.food_web import FoodWeb
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.projection import Paths, Projector
from baranov.engine.models.multispecies.settings import Projection
from baranov.engine.result import Result, computed

CHUNK = 10_000
PARAMETER_SETS = 500
# Years times replicates times scenarios: 400 MB of paths, and some minutes on two cores.
MOST_REPLICATE_YEARS = 100_000_000
MOST_SEQUENCES = 400_000
_GRID = ("wild", "stocking")
DECLINE = Output("p_decline", "Chance that the prey decline", "share", "logit")
TERMINAL = Output("terminal_kg_ha", "Mean prey biomass at the end", "kg/ha")
START = Output("start_kg_ha", "Prey biomass in the January after the data", "kg/ha")
FAN = Output(
    "biomass_kg_ha", "January prey biomass: mean, SD and middle 95%", "kg/ha", dimensions=("year",)
)
INNER = Output(
    "quartiles_kg_ha", "January prey biomass: median and middle half", "kg/ha", dimensions=("year",)
)


def check_projection(web: FoodWeb) -> None:
    """Refuse what cannot be done, before a fit is spent on it."""
    settings = web.settings.projection
    if (
        not (1 if settings.recruitment == "resample" else 2)
        <= settings.recruit_years
        <= len(web.years)
    ):
        raise InputError(
            f"recruit_years = {settings.recruit_years} cannot be used. Give 2 to {len(web.years)}."
        )
    if [] in (settings.stocking, settings.wild):
        raise InputError("A list of stocking or wild levels is empty. Give at least one.")
    scenarios = np.size(settings.stocking if settings.stocking is not None else range(3))
    scenarios *= np.size(settings.wild if settings.wild is not None else web.years[1:])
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


def projector(fit: Result[FoodWeb], seed: int | None = None) -> Projector:
    """At the estimates, or with a seed at draws from the fit."""
    model = FoodWebModel(fit.inputs)
    gaussian, space = restored_gaussian(model.space, fit._tables), model.space
    points = gaussian.center[None]
    if seed is not None:
        if not fit.converged:
            raise InputError("Parameters cannot be drawn from a fit that did not converge.")
        points = np.clip(
            gaussian.draw(PARAMETER_SETS, np.random.default_rng(seed)), space.lower, space.upper
        )
    return Projector(model, space.unpack(points))


def levels(fit: Result[FoodWeb], lake: Projector, settings: Projection) -> tuple[Array, Array]:
    """Stocking (by default none, the last and the most) and wild recruits (each estimate)."""
    stocked, parameters = lake.stocked.stocking.sum(axis=1), fit.parameters.estimate
    # The last year's wild recruitment rests on one index, and the paper leaves it out.
    names = [f"recruits.{lake.stocked.name}.{year}" for year in fit.inputs.years[:-1]]
    estimated = [parameters.get(name, 0.0) for name in names]
    stocking = [0, stocked[-1], stocked.max()] if settings.stocking is None else settings.stocking
    return np.unique(stocking), np.unique(estimated if settings.wild is None else settings.wild)


def project(
    fit: Result[FoodWeb], web: FoodWeb, seed: int, compute: Compute, lake: Projector | None = None
) -> Result[FoodWeb]:
    """`web` is the fit's inputs with this projection's settings."""
    settings = web.settings.projection
    lake = lake or projector(fit, seed if settings.draw_parameters else None)
    stocking, wild = levels(fit, lake, settings)
    scenarios = lake.scenarios(settings, [(s, w) for w in wild for s in stocking])
    parts = chunks(settings.replicates, CHUNK, seed)
    if settings.exact:
        runs = [[paths] for paths in compute.run([scenario.enumerated for scenario in scenarios])]
    else:
        done = compute.run(
            [partial(scenario.sampled, part) for scenario in scenarios for part in parts]
        )
        runs = [done[i : i + len(parts)] for i in range(0, len(done), len(parts))]

    def joined(run: list[Paths]) -> Array:
        return np.concatenate([paths.biomass for paths in run], dtype=float)

    def figures(biomass: Array) -> Array:
        """The chance of decline and the mean end, each with its sampling error."""
        samples = np.stack([biomass[:, -1] < biomass[:, 0], biomass[:, -1]])
        error = 0 if settings.exact else 1 / np.sqrt(len(biomass))
        return np.stack([samples.mean(axis=1), error * samples.std(axis=1)], axis=1)

    table = np.array([figures(joined(run)) for run in runs]).reshape(len(wild), len(stocking), 2, 2)
    grid = {
        output: statistics(table[..., i, 0], table[..., i, 1], output)
        for i, output in enumerate((DECLINE, TERMINAL))
    }
    first = joined(runs[0])
    scalars = exactly([START], first[:, 0].mean())
    series = {replace(output, dimensions=_GRID): values for output, values in grid.items()}
    details = {}
    if len(scenarios) == 1:
        scalars = {output: values[:, 0, 0] for output, values in grid.items()} | scalars
        low, quarter, median, three_quarters, high = np.quantile(
            first, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0
        )
        series = {FAN: np.stack([first.mean(axis=0), first.std(axis=0), low, high])}
        details = {INNER: np.stack([median, np.nan * median, quarter, three_quarters])}
    axes = {
        "year": web.years[-1] + 1 + np.arange(settings.years + 1),
        "wild": wild,
        "stocking": [f"{s:.0f}" for s in stocking],
    }
    notes = _notes(settings, seed, [paths for run in runs for paths in run])
    result = computed("projection", web, notes, axes, scalars, series, details, fit.convergence)
    # The estimates go with it, so that it can be projected again.
    return replace(
        result,
        _tables={
            **result._tables,
            **{name: fit._tables[name] for name in ("parameters", "covariance")},
        },
    )


def _notes(settings: Projection, seed: int, runs: list[Paths]) -> list[str]:
    how = (
        "Every sequence is enumerated"
        if settings.exact
        else f"{settings.replicates:,} replicates, seed {seed}"
    )
    source = (
        f"{PARAMETER_SETS} draws from the fit" if settings.draw_parameters else "taken as known"
    )
    notes = [
        f"{how}. Prey recruitment follows the last {settings.recruit_years} years "
        f"({settings.recruitment}), and parameters are {source}."
    ]
    count = sum(len(paths.starved) for paths in runs)
    if collapsed := sum(
        int((p.biomass.min(axis=1) < COLLAPSED * p.biomass[:, 0]).sum()) for p in runs
    ):
        notes.append(
            f"The prey collapse, to under {COLLAPSED:.0%} of their start, in {collapsed:,} of "
            f"{count:,} paths."
        )
    if starved := sum(int(paths.starved.sum()) for paths in runs):
        notes.append(
            f"Some predators starve, losing over half their weight in a year, in {starved:,} "
            f"of {count:,} paths. The model does not let them die of it."
        )
    return notes
