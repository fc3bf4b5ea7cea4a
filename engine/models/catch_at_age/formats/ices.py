"""A stock from a folder of ICES (Lowestoft) files."""

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import File, Folder
from baranov.engine.io.lowestoft import Survey, read_ices_surveys, read_ices_table
from baranov.engine.models.catch_at_age.formats.assembling import Series, assembled
from baranov.engine.models.catch_at_age.limits import MOST_YEARS_AHEAD
from baranov.engine.models.catch_at_age.stock import Stock

THOUSANDS = 1000
CATCH_SAMPLE, SURVEY_SAMPLE = 100.0, 50.0
_SUFFIXES = (".dat", ".txt", "")
# SAM's name for each file, and the classic one.
_NAMES = {
    "catch": ("cn", "canum"),
    "catch_weight_kg": ("cw", "weca"),
    "weight_kg": ("sw", "west"),
    "maturity": ("mo", "matprop"),
    "natural_mortality": ("nm", "natmor"),
    "fishing before spawning": ("pf", "fprop"),
    "natural mortality before spawning": ("pm", "mprop"),
    "surveys": ("survey", "fleet"),
}


def find_ices(folder: Folder, content: str = "catch") -> File | None:
    short, classic = _NAMES[content]
    return folder.find(f"{short}|*_{short}|*{classic}", _SUFFIXES)


def read_ices(folder: Folder) -> Stock:
    files = {content: file for content in _NAMES if (file := find_ices(folder, content))}
    surveys = list(read_ices_surveys(files.pop("surveys"))) if "surveys" in files else []
    catch_file = files.pop("catch")
    catch = read_ices_table(catch_file)
    last = max([catch.index[-1], *(survey.index.index[-1] for survey in surveys)])
    years = np.arange(catch.index[0], min(last, catch.index[-1] + MOST_YEARS_AHEAD) + 1)
    ages = catch.columns.to_numpy()
    notes = [
        f"{catch_file}: numbers are taken as thousands of fish, and weights as kg.",
        f"These files have no sample sizes. Each year's ages count as {CATCH_SAMPLE:g} fish in the "
        f"catch and {SURVEY_SAMPLE:g} in a survey; `baranov diagnose` suggests an age_weight.",
    ]
    tables = {
        content: _on_axes(file, years, ages, catch.index[-1], notes)
        for content, file in files.items()
    }
    timing = [tables.pop(content) for content in list(tables) if content.endswith("spawning")]
    time = float(np.mean(timing)) if timing else 0.0
    if timing and np.ptp(timing) > 0:
        notes.append(
            "The shares of mortality before spawning differ by cause, year or age. Their mean, "
            f"{time:.3f}, is used for all, so spawning biomass is approximate."
        )
    numbers = THOUSANDS * _whole_years(str(catch_file), catch.reindex(years), notes)
    series = [Series("catch", numbers.sum(axis=1), numbers, CATCH_SAMPLE, {})]
    series += [_survey(survey, years, ages, tables, notes) for survey in surveys]
    settings = {
        "spawning_time": time,
        "survival_to_spawning": True,
        "recruit_lag_years": max(int(ages[0]), 1),
    }
    return assembled(folder, str(catch_file), years, ages, series, tables, settings, notes)


def _on_axes(file: File, years: Array, ages: Array, last_catch: int, notes: list[str]) -> Array:
    table = read_ices_table(file)
    if last_catch <= table.index[-1] < years[-1]:
        notes.append(f"{file}: its values for {table.index[-1]} are repeated up to {years[-1]}.")
        table = table.reindex(years, method="ffill")
    table = table.reindex(index=years, columns=ages)
    if lacking := years[table.isna().any(axis=1)].tolist():
        raise InputError(
            f"{file}, the rows of {abridged(lacking)}: a value is missing. Give one for every year "
            f"and age of the catch (ages {ages[0]}-{ages[-1]})."
        )
    return table.to_numpy()


def _whole_years(name: str, table: pd.DataFrame, notes: list[str]) -> Array:
    """A year that lacks some ages has no total, and so is missing as a whole."""
    missing = table.isna()
    if partial := table.index[missing.any(axis=1) & ~missing.all(axis=1)].tolist():
        notes.append(f"{name}: a year that lacks some ages is not fitted: {abridged(partial)}.")
    return np.where(missing.any(axis=1).to_numpy()[:, None], np.nan, table)


def _survey(
    survey: Survey, years: Array, ages: Array, biology: dict[str, Array], notes: list[str]
) -> Series:
    name, index, settings = survey.name, survey.index, {"survey_time": survey.time}
    if outside := sorted(set(index.index) - set(years)):
        notes.append(
            f"{name}: years too far outside those of the catch are not used: {abridged(outside)}."
        )
    index = index.reindex(years)
    if index.columns[0] < 0:
        if not {"maturity", "weight_kg"} <= set(biology):
            raise InputError(
                f"{name} has no ages, so it needs stock weights and maturity. Add those files."
            )
        notes.append(f"{name} has no ages, and is taken as an index of spawning biomass.")
        weight = biology["maturity"] * biology["weight_kg"]
        return Series(name, index.iloc[:, 0].to_numpy(), 0 * weight, 0.0, settings, True, weight)
    if index.columns[-1] < ages[0]:
        raise InputError(f"{name}: all its ages are younger than those of the catch. Remove it.")
    if index.columns[0] < ages[0]:
        notes.append(f"{name}: ages below {ages[0]}, the first of the catch, are not used.")
        index = index.loc[:, ages[0] :]
    if index.columns[-1] > ages[-1]:
        notes.append(f"{name}: ages above {ages[-1]} are added to the plus group.")
    places = np.minimum(index.columns, ages[-1]) - ages[0]
    at_age = _whole_years(name, index, notes) @ np.eye(len(ages))[places]
    limits = {"first_age": int(ages[places[0]]), "last_age": int(ages[places[-1]])}
    return Series(name, at_age.sum(axis=1), at_age, SURVEY_SAMPLE, settings | limits, True)
