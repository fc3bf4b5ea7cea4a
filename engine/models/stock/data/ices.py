"""A stock from a folder of ICES (Lowestoft) files."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import File, Folder
from baranov.engine.io.lowestoft import Survey, read_ices_surveys, read_ices_table
from baranov.engine.models.stock.data.limits import MOST_YEARS_AHEAD, check_counts
from baranov.engine.models.stock.data.series import Series, assembled
from baranov.engine.models.stock.data.stock import Stock
from baranov.engine.notes import Notes

THOUSANDS = 1000
CATCH_SAMPLE, SURVEY_SAMPLE = 100.0, 50.0
FEWEST_WHOLE_YEARS = 0.25  # as a share of a survey's years
_CAUSES = ("F", "M")
_SUFFIXES = (".dat", ".txt", "")
# SAM's name for each file, and the classic one. F and M are the shares of those before spawning.
_NAMES = {
    "catch": ("cn", "canum"),
    "catch_weight_kg": ("cw", "weca"),
    "weight_kg": ("sw", "west"),
    "maturity": ("mo", "matprop"),
    "natural_mortality": ("nm", "natmor"),
    "F": ("pf", "fprop"),
    "M": ("pm", "mprop"),
    "surveys": ("survey", "fleet"),
}


def _find(folder: Folder, content: str) -> File | None:
    short, classic = _NAMES[content]
    return folder.find(f"{short}|*_{short}|*{classic}", _SUFFIXES)


def find_ices(folder: Folder) -> File | None:
    """The file of catch numbers. It is an error to have several of the others without it."""
    if catch := _find(folder, "catch"):
        return catch
    if len(others := [file for content in _NAMES if (file := _find(folder, content))]) > 1:
        raise InputError(
            f"{folder.name}: it has ICES files ({abridged(others, 3)}), and none is named as the "
            "catch numbers. Add those as cn.dat, or under a name that ends in CANUM."
        )
    return None


def read_ices(folder: Folder) -> Stock:
    files = {content: file for content in _NAMES if (file := _find(folder, content))}
    surveys = list(read_ices_surveys(files.pop("surveys"))) if "surveys" in files else []
    catch_file = files.pop("catch")
    catch = read_ices_table(catch_file)
    check_counts(str(catch_file), ages=catch.shape[1])
    frames = {content: read_ices_table(file) for content, file in files.items()}
    spans = {str(files[content]): frame.index for content, frame in frames.items()}
    spans |= {f"{survey.place} ({survey.name})": survey.table.index for survey in surveys}
    _check_years(catch_file, catch.index, spans)
    last = max([catch.index[-1], *(survey.table.index[-1] for survey in surveys)])
    years = np.arange(catch.index[0], min(last, catch.index[-1] + MOST_YEARS_AHEAD) + 1)
    ages = catch.columns.to_numpy()
    notes = Notes()
    notes.assume(f"{catch_file}: numbers are taken as thousands of fish, and weights as kg.")
    notes.assume(
        f"These files have no sample sizes. Each year's ages count as {CATCH_SAMPLE:g} fish in the "
        f"catch and {SURVEY_SAMPLE:g} in a survey; `baranov diagnose` suggests an age_weight."
    )
    tables = {
        content: _on_axes(files[content], frame, catch_file, catch, years, notes)
        for content, frame in frames.items()
    }
    timing = {cause: (files[cause], tables.pop(cause)) for cause in _CAUSES if cause in tables}
    settings = {
        "spawning_time": _spawning_time(timing, notes),
        "survival_to_spawning": True,
        "recruit_lag_years": max(int(ages[0]), 1),
    }
    if catch.isna().any(axis=1).all():
        raise InputError(
            f"{catch_file}, all rows: every year lacks some age, most often age "
            f"{catch.isna().sum().idxmax()}. Write 0 where none were caught, or correct the ages."
        )
    numbers = THOUSANDS * _whole_years(str(catch_file), catch.reindex(years), notes)
    series = [Series("catch", numbers.sum(axis=1), numbers, CATCH_SAMPLE, {})]
    series += [one for survey in surveys for one in _survey(survey, years, ages, tables, notes)]
    stock = assembled(folder, str(catch_file), years, ages, series, tables, settings, notes, files)
    short = {name: int(years[-1] - frames[name].index[-1]) for name in tables}
    return replace(
        stock,
        years_ahead=int(years[-1] - catch.index[-1]),
        repeated={name: count for name, count in short.items() if count > 0},
    )


def _check_years(catch_file: File, years: pd.Index, others: dict[str, pd.Index]) -> None:
    """Files whose years have nothing to do with the catch's. If that is all of them, it is at fault."""
    own = f"{years[0]}-{years[-1]}"
    apart = {
        place: f"{span[0]}-{span[-1]}"
        for place, span in others.items()
        if span[-1] < years[0] or span[0] > years[-1] + MOST_YEARS_AHEAD
    }
    remedy = "Correct them, and write years in full."
    if len(apart) == len(others) > 1:
        place, span = next(iter(apart.items()))
        raise InputError(
            f"{catch_file}: its years, {own}, are in no other file; {place} has {span}. {remedy}"
        )
    if apart:
        raise InputError(
            *(
                f"{place}: its years, {span}, are outside those of {catch_file}, {own}. {remedy}"
                for place, span in apart.items()
            )
        )


def _on_axes(
    file: File,
    table: pd.DataFrame,
    catch_file: File,
    catch: pd.DataFrame,
    years: Array,
    notes: Notes,
) -> Array:
    for what, own, needed in zip(("years", "ages"), table.axes, catch.axes, strict=True):
        if not needed.isin(own).all():
            raise InputError(
                f"{file}: its {what}, {own[0]}-{own[-1]}, do not cover those of {catch_file}, "
                f"{needed[0]}-{needed[-1]}. Add the rest, or correct the {what} in one of the two."
            )
    if table.index[-1] < years[-1]:
        notes.assume(f"{file}: its values for {table.index[-1]} are repeated up to {years[-1]}.")
    table = table.reindex(years, method="ffill")[catch.columns]
    if lacking := years[table.isna().any(axis=1)].tolist():
        raise InputError(
            f"{file}, the rows of {abridged(lacking)}: a value is missing. Give one for every year "
            f"and age of the catch (ages {catch.columns[0]}-{catch.columns[-1]})."
        )
    return table.to_numpy()


def _spawning_time(timing: dict[str, tuple[File, Array]], notes: Notes) -> float:
    """The one share of the year that stands for the shares of F and of M before spawning."""
    if not timing:
        notes.assume(
            "There is no pf or pm file. Unless spawning_time is set, fish spawn on 1 January."
        )
        return 0.0
    for file, values in timing.values():
        if values.max() > 1:
            raise InputError(
                f"{file}: it holds {values.max():g}. Give the share of mortality that comes before "
                "spawning, from 0 to 1."
            )
    shares = [values for _, values in timing.values()]
    time = float(np.mean(shares))
    if len(timing) == 1:
        ((given, (file, _)),), (absent,) = timing.items(), set(_CAUSES) - set(timing)
        higher = " If none of it does, spawning biomass is higher than is reported." * (time > 0)
        notes.assume(
            f"{file} gives the share of {given} before spawning, and there is no "
            f"{_NAMES[absent][0]} file. Unless spawning_time is set, the same share of {absent}, "
            f"{time:.3g}, is taken to come before spawning.{higher}"
        )
    if np.ptp(shares) > 0:
        notes.warn(
            "The shares of mortality before spawning differ by cause, year or age. Their mean, "
            f"{time:.3f}, is used for all, so spawning biomass is approximate."
        )
    return time


def _whole_years(name: str, table: pd.DataFrame, notes: Notes) -> Array:
    """A year that lacks some ages has no total, and so is missing as a whole."""
    missing = table.isna()
    if partial := table.index[missing.any(axis=1) & ~missing.all(axis=1)].tolist():
        notes.append(f"{name}: a year that lacks some ages is not fitted: {abridged(partial)}.")
    return np.where(missing.any(axis=1).to_numpy()[:, None], np.nan, table)


def _usable_ages(index: pd.DataFrame, plus_group: int) -> list[list[int]]:
    """Runs of ages, without those that are missing so often that few years would be whole."""
    given = index.notna()[index.notna().any(axis=1)]
    while given.all(axis=1).mean() < FEWEST_WHOLE_YEARS:
        given = given.drop(columns=given.sum().idxmin())
    ages = given.columns.to_numpy()
    first, *rest = np.split(ages, np.flatnonzero(np.diff(ages) > 1) + 1)
    return [first.tolist(), *(run.tolist() for run in rest if run[0] <= plus_group)]


def _survey(
    survey: Survey, years: Array, ages: Array, biology: dict[str, Array], notes: Notes
) -> Iterator[Series]:
    """One series, or one on each side of an age that it lacks."""
    name, index, settings = survey.name, survey.table, {"survey_time": survey.time}
    of_survey = partial(Series, is_survey=True, source=survey.place)
    if outside := sorted(set(index.index) - set(years)):
        notes.append(
            f"{name}: years too far outside those of the catch are not used: {abridged(outside)}."
        )
    index = index.reindex(years)
    if int(index.columns[0]) < 0:
        if not {"maturity", "weight_kg"} <= set(biology):
            raise InputError(
                f"{survey.place}: '{name}' has no ages, so it needs stock weights and maturity. "
                "Add those files."
            )
        notes.assume(f"{name} has no ages, and is taken as an index of spawning biomass.")
        weight = biology["maturity"] * biology["weight_kg"]
        yield of_survey(name, index.iloc[:, 0].to_numpy(), 0 * weight, 0.0, settings, weight=weight)
        return
    if index.columns[-1] < ages[0]:
        raise InputError(
            f"{survey.place}: all the ages of '{name}' are younger than those of the catch. "
            "Remove it."
        )
    if index.columns[0] < ages[0]:
        notes.append(f"{name}: ages below {ages[0]}, the first of the catch, are not used.")
        index = index.loc[:, ages[0] :]
    runs = _usable_ages(index, ages[-1])
    if unused := [age for age in index if not any(age in run for run in runs)]:
        apart = " The ages on either side are fitted as separate surveys." * (len(runs) > 1)
        notes.warn(
            f"{survey.place}: '{name}' is fitted without age {abridged(unused)}, since too few "
            f"years have every age.{apart}"
        )
    if runs[-1][-1] > ages[-1]:
        notes.append(f"{name}: ages above {ages[-1]} are added to the plus group.")
    for run in runs:
        part = f"{name} from age {run[0]}" if run is not runs[0] else name
        places = np.minimum(run, ages[-1]) - ages[0]
        at_age = _whole_years(part, index[run], notes) @ np.eye(len(ages))[places]
        limits = {"first_age": int(ages[places[0]]), "last_age": int(ages[places[-1]])}
        yield of_survey(part, at_age.sum(axis=1), at_age, SURVEY_SAMPLE, settings | limits)
