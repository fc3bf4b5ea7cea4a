"""Hypotheses run on common random numbers, and scored against the observed run."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.ensemble.running import Compute
from baranov.engine.inference.tabulate import Output, Report, exactly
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
_BY_DAY = ("hypothesis", "day", "stage", "region")
CENSUS = Output(
    "census", "Numbers each morning of one replicate's year", "fish", "log", _BY_DAY, True
)
_MISFIT = "Misfit: 0 is perfect, and 1 no better than a flat line"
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
        river[k][river.used][:most_years] for k in ("year", "temperature", "rain")
    )
    return Task(members, river.settings, years, temperature, rain, seed, census_year)


def parameter_note(river: River) -> str:
    own = len(river.settings.fixed)
    counts = declared()["status"].drop(list(river.settings.fixed)).value_counts()
    kinds = ", ".join(f"{counts.get(k, 0)} {k}" for k in ("published", "assumed", "calibrated"))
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
    long = {name: v for name, v in series.items() if np.isfinite(v).sum() >= FEWEST_OBSERVED_YEARS}
    return {name: values for name, values in long.items() if np.nanstd(values) > 0}


def _scores(river: River, runs: Runs, seed: int) -> dict[Output, Array]:
    """Each is the misfit of the mean of the replicates, with a bootstrap over those."""
    result = {}
    for hypothesis, figures in runs.items():
        count, parts = len(figures["run_size"]), {}
        resampled = np.random.default_rng(seed).integers(count, size=(BOOTSTRAP, count))
        times = np.array([np.bincount(row, minlength=count) for row in (range(count), *resampled)])
        for name, observed in observations(river).items():
            mean = times @ np.nan_to_num(figures[name]) / (times @ np.isfinite(figures[name]))
            if name == "run_size":
                mean, observed = np.log1p(mean), np.log1p(observed)
            parts[name] = _misfit(mean, observed)
        named = {f"score.{hypothesis}": np.nanmean(list(parts.values()), axis=0)} if parts else {}
        named |= {f"misfit_{name}.{hypothesis}": values for name, values in parts.items()}
        for name, (best, *others) in named.items():
            spread = [np.std(others), *np.quantile(others, [0.025, 0.975])]
            result[name] = np.array([best, *(spread if count > 1 else [np.nan] * 3)])
    ranked = sorted(result, key=lambda name: (not name.startswith("score."), result[name][0]))
    return {Output(name, _MISFIT, "ratio"): result[name] for name in ranked}


def _over_replicates(runs: Runs, name: str) -> Array:
    """The mean, SD and middle 95%, as (statistic, year, hypothesis)."""
    values = np.stack([figures[name] for figures in runs.values()], axis=-1)
    interval = np.nanquantile(values, [0.025, 0.975], axis=0)
    return np.stack([np.nanmean(values, axis=0), np.nanstd(values, axis=0), *interval])


def _notes(river: River, runs: Runs, count: int, seed: int, scored: bool) -> Notes:
    notes, hypotheses = Notes([parameter_note(river)]), river.settings.hypotheses
    notes.append(
        f"{count} replicate{'s' * (count > 1)}, seed {seed}. Series give their mean, SD and middle 95%."
    )
    if any(PAPER_HYPOTHESES.get(name) == one for name, one in hypotheses.items()):
        notes.warn(
            "The default courses of harvest, predation and bycatch are assumed, and the "
            "ranking follows from them."
        )
    notes.append(
        "Scores compare the shape of each series, and not its level."
        if scored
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
    return notes


def summarized(river: River, runs: Runs, census: Array, seed: int) -> Result[River]:
    # A year may have no run at all.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        series = {output: _over_replicates(runs, output.name) for output in SERIES}
        scalars = _scores(river, runs, seed)
    count, years = len(next(iter(runs.values()))["run_size"]), river["year"][river.used]
    tables = scalars | series | exactly([CENSUS], census)
    notes = _notes(river, runs, count, seed, bool(scalars))
    report = Report({"year": years, "hypothesis": list(runs)}, tables, notes, seed=seed)
    report.axes |= {"day": np.arange(1, DAYS + 1), "stage": STAGES, "region": REGIONS}
    so_far = river.with_settings(river.settings.model_copy(update={"replicates": count}))
    return computed("life-cycle", so_far, report)


def _by_hypothesis(names: Sequence[str], done: Sequence[Histories]) -> Runs:
    figures = {key: np.concatenate([part.figures[key] for part in done]) for key in done[0].figures}
    # Under one fish there is no run, and so no length or age of it.
    empty = ~(figures["run_size"] >= 1)
    for key in ("mean_length", "mean_age", "female_share"):
        figures[key] = np.where(empty, np.nan, figures[key])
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
    settings = river.settings
    values, names = values_with(settings.fixed), list(settings.hypotheses)
    # Two single replicates first, and then tasks of about equal size, an even number of them.
    later = np.arange(2, settings.replicates)
    parts = 2 * -(-len(later) * len(names) // (2 * BATCH))
    groups = [[0], [1]][: settings.replicates]
    groups += [group.tolist() for group in np.array_split(later, parts or 1) if len(group)]
    first, *rest = ([Member(values, n, r) for r in group for n in names] for group in groups)
    census_year = settings.census_year or int(river["year"][river.used][-1])
    tasks = [task(river, first, seed, census_year), *(task(river, one, seed) for one in rest)]
    done: dict[int, Histories] = {}

    def result() -> Result[River]:
        runs, census = _by_hypothesis(names, [done[i] for i in sorted(done)]), done[0].census
        assert census is not None
        return summarized(river, runs, census, seed)

    def on_result(index: int, histories: Histories) -> None:
        done[index] = histories
        if partial is not None and 0 in done and len(done) < len(tasks):
            partial(result())

    compute.run(tasks, on_result)
    return result()
