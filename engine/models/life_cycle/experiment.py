"""Hypotheses run on common random numbers, and scored against the observed run."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.ensemble.running import Compute
from baranov.engine.inference.tabulate import Labels, Output, Report, exactly
from baranov.engine.models.life_cycle.data import OBSERVED, River
from baranov.engine.models.life_cycle.dynamics import STAGES, Histories, Member, Task
from baranov.engine.models.life_cycle.parameters import DAYS, REGIONS, declared, values_with
from baranov.engine.models.life_cycle.settings import PAPER_HYPOTHESES
from baranov.engine.notes import Notes, warning
from baranov.engine.result import Result, computed

# Members stepped together. The first task has one replicate, so that a page soon has a result.
BATCH = 24
FEWEST_OBSERVED_YEARS = 5
BOOTSTRAP = 300
_BY_YEAR = ("year", "hypothesis")
SERIES = (
    Output("run_size", "Adults entering the river", "fish", dimensions=_BY_YEAR),
    Output("mean_length", "Mean length in the run", "mm", dimensions=_BY_YEAR),
    Output("mean_age", "Mean age in the run", "years", dimensions=_BY_YEAR),
    Output("female_share", "Females in the run", "share", dimensions=_BY_YEAR),
    Output("eggs", "Eggs laid", "eggs", dimensions=_BY_YEAR),
    Output("emigrants", "Young leaving the lake", "fish", dimensions=_BY_YEAR),
    Output("age_1_length", "Mean length at age 1, on 1 January", "mm", dimensions=_BY_YEAR),
    Output("run_start", "Start of the run", "day of the year", dimensions=_BY_YEAR),
    Output("first_hatch", "First hatching", "day of the year", dimensions=_BY_YEAR),
)
CENSUS = Output(
    "census",
    "Numbers each morning of one replicate's year",
    "fish",
    dimensions=("hypothesis", "day", "stage", "region"),
    detail=True,
)
# Hypothesis by hypothesis, each figure as (replicate, year).
Runs = Mapping[str, Mapping[str, Array]]


def task(
    river: River,
    members: Sequence[Member],
    seed: int,
    census_year: int | None = None,
    most_years: int | None = None,
) -> Task:
    years, temperature, rain = (
        river[name][river.used][:most_years] for name in ("year", "temperature", "rain")
    )
    return Task(members, river.settings, years, temperature, rain, seed, census_year)


def parameter_note(river: River) -> str:
    own = len(river.settings.fixed)
    counts = declared()["status"].drop(list(river.settings.fixed)).value_counts()
    kinds = ", ".join(
        f"{counts.get(kind, 0)} {kind}" for kind in ("published", "assumed", "calibrated")
    )
    return warning(
        "The paper's parameter values are not available. Of those here, "
        f"{kinds}{f', and {own} your own' if own else ''}. "
        "So the results show how a pressure would act, and are no estimate of its size."
    )


def _misfit(simulated: Array, observed: Array) -> Array:
    """Root mean square miss over the SD of the observations, once both have the same mean."""
    seen = np.isfinite(observed)
    miss = simulated[..., seen] - observed[seen]
    # A year in which the model has no run to measure counts as its worst other year.
    miss = miss - np.nanmean(miss, axis=-1, keepdims=True)
    miss = np.where(np.isnan(miss), np.nanmax(np.abs(miss), axis=-1, keepdims=True), miss)
    return np.sqrt(np.mean(miss**2, axis=-1)) / observed[seen].std()


def observations(river: River) -> dict[str, Array]:
    """Those that are long enough, and vary enough, to score against."""
    series = {c.name: river[c.name][river.used] for c in OBSERVED if c.name in river}
    return {
        name: v
        for name, v in series.items()
        if np.isfinite(v).sum() >= FEWEST_OBSERVED_YEARS and np.nanstd(v) > 0
    }


def _scores(river: River, runs: Runs, seed: int) -> dict[Output, Array]:
    """Each is the misfit of the mean of the replicates, with a bootstrap over those."""
    result = {}
    for hypothesis, figures in runs.items():
        count, parts = len(figures["run_size"]), {}
        picks = np.vstack(
            [np.arange(count), np.random.default_rng(seed).integers(count, size=(BOOTSTRAP, count))]
        )
        times = np.array([np.bincount(row, minlength=count) for row in picks])
        for name, observed in observations(river).items():
            mean = times @ np.nan_to_num(figures[name]) / (times @ np.isfinite(figures[name]))
            parts[name] = (
                _misfit(np.log1p(mean), np.log1p(observed))
                if name == "run_size"
                else _misfit(mean, observed)
            )
        named = {f"score.{hypothesis}": np.nanmean(list(parts.values()), axis=0)} if parts else {}
        named |= {f"misfit_{name}.{hypothesis}": values for name, values in parts.items()}
        for name, values in named.items():
            spread = (
                [values[1:].std(), *np.quantile(values[1:], [0.025, 0.975])]
                if count > 1
                else [np.nan] * 3
            )
            result[
                Output(name, "Misfit: 0 is perfect, and 1 no better than a flat line", "ratio")
            ] = np.array([values[0], *spread])
    return dict(
        sorted(result.items(), key=lambda item: (not item[0].name.startswith("score."), item[1][0]))
    )


def summarized(river: River, runs: Runs, census: Array, seed: int) -> Result[River]:
    years, notes = river["year"][river.used], Notes([parameter_note(river)])
    stacked = {
        output.name: np.stack([figures[output.name] for figures in runs.values()], axis=-1)
        for output in SERIES
    }
    with warnings.catch_warnings(
        action="ignore", category=RuntimeWarning
    ):  # years with no run at all
        series = {
            output: np.stack(
                [
                    np.nanmean(v, axis=0),
                    np.nanstd(v, axis=0),
                    *np.nanquantile(v, [0.025, 0.975], axis=0),
                ]
            )
            for output, v in zip(SERIES, stacked.values(), strict=True)
        }
        scalars = _scores(river, runs, seed)
    count = len(stacked["run_size"])
    notes.append(
        f"{count} replicate{'s' * (count > 1)}, seed {seed}. Series give their mean, SD and middle 95%."
    )
    if any(
        PAPER_HYPOTHESES.get(name) == hypothesis
        for name, hypothesis in river.settings.hypotheses.items()
    ):
        notes.warn(
            "The default courses of harvest, predation and bycatch are assumed, and the "
            "ranking follows from them."
        )
    notes.append(
        "Scores compare the shape of each series, and not its level."
        if scalars
        else f"There is no score: that needs {FEWEST_OBSERVED_YEARS} years of run_counts.csv."
    )
    for name, figures in runs.items():
        if cold := int(np.isnan(figures["run_start"]).sum()):
            notes.warn(
                f"{name}: in {cold} replicate-years the river is too cold for a run, and "
                "adults wait in the estuary."
            )
        if gone := int((figures["run_size"][:, -3:].max(axis=1) == 0).sum()):
            notes.warn(f"{name}: the run has died out in {gone} of {count} replicates.")
    axes: dict[str, Labels] = {
        "year": years,
        "hypothesis": list(runs),
        "day": np.arange(1, DAYS + 1),
        "stage": STAGES,
        "region": REGIONS,
    }
    so_far = river.with_settings(river.settings.model_copy(update={"replicates": count}))
    tables = scalars | series | exactly([CENSUS], census)
    return computed("life-cycle", so_far, Report(axes, tables, notes, seed=seed))


def _by_hypothesis(names: Sequence[str], done: Sequence[Histories]) -> Runs:
    figures = {key: np.concatenate([part.figures[key] for part in done]) for key in done[0].figures}
    # Under one fish there is no run, and so no length or age of it.
    empty = ~(figures["run_size"] >= 1)
    figures |= {
        key: np.where(empty, np.nan, figures[key])
        for key in ("mean_length", "mean_age", "female_share")
    }
    figures["run_size"] = np.where(empty, 0, figures["run_size"])
    return {
        name: {key: v[index :: len(names)] for key, v in figures.items()}
        for index, name in enumerate(names)
    }


def simulate(
    river: River,
    seed: int,
    compute: Compute,
    partial: Callable[[Result[River]], None] | None = None,
) -> Result[River]:
    """`partial` is given the result of the replicates finished so far."""
    settings, values, names = (
        river.settings,
        values_with(river.settings.fixed),
        list(river.settings.hypotheses),
    )
    # Two single replicates first, and then tasks of about equal size, an even number of them.
    later = np.arange(2, settings.replicates)
    parts = 2 * -(-len(later) * len(names) // (2 * BATCH))
    groups = [[0], [1]][: settings.replicates] + [
        g.tolist() for g in np.array_split(later, parts or 1) if len(g)
    ]
    census_year = settings.census_year or int(river["year"][river.used][-1])
    tasks = [
        task(
            river,
            [Member(values, n, r) for r in group for n in names],
            seed,
            census_year if group == [0] else None,
        )
        for group in groups
    ]
    done: dict[int, Histories] = {}

    def result() -> Result[River]:
        census = done[0].census
        assert census is not None
        return summarized(
            river, _by_hypothesis(names, [done[index] for index in sorted(done)]), census, seed
        )

    def on_result(index: int, histories: Histories) -> None:
        done[index] = histories
        if partial is not None and 0 in done and len(done) < len(tasks):
            partial(result())

    compute.run(tasks, on_result)
    return result()
