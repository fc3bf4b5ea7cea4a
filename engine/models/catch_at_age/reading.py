"""A fished stock from its tables. docs/inputs.md describes them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.errors import InputError, abridged, suggestion
from baranov.engine.io.files import File, Folder, canonical
from baranov.engine.io.settings import read_toml, validate
from baranov.engine.io.tables import Column, Findings, read_table
from baranov.engine.models.catch_at_age.checks import checked
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.models.catch_at_age.stock import BIOLOGY, Stock

FEWEST_YEARS = 5
FEWEST_AGES = 3

YEAR = Column("year", "integer", key=True, upper=9999)
FLEET = Column("fleet", "text", key=True)
AGE = Column("age", "integer", key=True, upper=200)
CATCH_COLUMNS = (
    YEAR,
    FLEET,
    Column("effort", required=True),
    Column("catch"),
    Column("yield_kg"),
    Column("mean_weight_kg", positive=True),
    Column("reporting_rate", positive=True, upper=2),
    Column("sample_size", required=True),
)
AGE_COLUMNS = (YEAR, FLEET, AGE, Column("proportion", required=True, aliases=("count", "counts")))
BIOLOGY_COLUMNS = (
    YEAR,
    AGE,
    Column("weight_kg"),
    Column("spawning_weight_kg"),
    Column("length_mm", positive=True),
    Column("maturity", upper=1),
)


def read_stock(folder: Folder) -> Stock:
    findings = Findings()
    catch_file, age_file = folder.require("catch"), folder.require("age_composition")
    biology_file, settings_file = folder.find("biology"), folder.settings()
    try:
        values = {"name": folder.name} | read_toml(settings_file)
        settings = validate(StockSettings, values, settings_file)
    except InputError as error:
        findings.problems += error.problems
    catch = read_table(catch_file, CATCH_COLUMNS, findings)
    samples = read_table(age_file, AGE_COLUMNS, findings)
    biology = None if biology_file is None else read_table(biology_file, BIOLOGY_COLUMNS, findings)
    findings.raise_problems()

    catch["catch"] = _catch_in_numbers(catch_file, catch, findings)
    fleets = _unify_fleet_names(catch, samples)
    years = _consecutive(catch_file, catch["year"], FEWEST_YEARS, findings)
    ages = _consecutive(age_file, samples["age"], FEWEST_AGES, findings)
    _check_catch(catch_file, catch, years, findings)
    _check_samples(age_file, samples, catch_file, catch, findings)
    findings.raise_problems()

    axes: dict[str, Any] = {"year": years, "fleet": fleets, "age": ages}
    effort, caught, size = (_grid(catch, name, axes) for name in ("effort", "catch", "sample_size"))
    proportion, size = _samples(age_file, _grid(samples, "proportion", axes), size, axes, findings)
    if cells := _cells((effort > 0) & ~(caught > 0), axes):
        findings.notes.append(f"{catch_file}: an empty or zero catch is not fitted: {cells}.")
    tables = {}
    if biology_file is not None and biology is not None:
        tables = _biology(biology_file, biology, axes, findings)
    findings.raise_problems()
    caught = np.where(caught > 0, caught, np.nan)
    stock = Stock(years, ages, fleets, effort, caught, size, proportion, settings)
    notes = (*findings.notes, *folder.unread_notes())
    return checked(replace(stock, notes=notes, **tables), settings_file)


def _catch_in_numbers(file: File, table: pd.DataFrame, findings: Findings) -> pd.Series:
    """Catch as given, or yield / (reporting rate x mean weight) as in Appendix A."""
    if "catch" not in table and not {"yield_kg", "mean_weight_kg"} <= set(table):
        raise InputError(
            f"{file}, row {table.attrs['header_row']}: the column 'catch' is missing. "
            "Add it (in numbers), or give yield_kg and mean_weight_kg."
        )
    empty = pd.Series(np.nan, table.index)
    numbers, landed = table.get("catch", empty), table.get("yield_kg", empty)
    per_fish = table.get("mean_weight_kg", empty) * table.get("reporting_rate", 1.0)
    findings.at_rows(
        file,
        numbers.isna() & (landed > 0) & per_fish.isna(),
        "yield_kg cannot be turned into numbers. Fill in mean_weight_kg and any reporting_rate.",
    )
    if (numbers.notna() & landed.notna()).any():
        findings.notes.append(f"{file}: where a row has both catch and yield_kg, catch is used.")
    return numbers.fillna(landed / per_fish)


def _unify_fleet_names(*tables: pd.DataFrame) -> tuple[str, ...]:
    """Respell each fleet as it first appears. Returns the first table's fleets."""
    spelling: dict[str, str] = {}
    for table in tables:
        table["fleet"] = [spelling.setdefault(canonical(name), name) for name in table["fleet"]]
    return tuple(tables[0]["fleet"].unique())


def _consecutive(file: File, values: pd.Series, fewest: int, findings: Findings) -> Array:
    present = np.unique(values)
    rows = f"{file}, rows {values.index[0]}-{values.index[-1]}"
    if gaps := sorted(set(range(present[0], present[-1])) - set(present)):
        findings.problems.append(
            f"{rows}: no row has {values.name} {abridged(gaps)}, though they run from {present[0]} "
            f"to {present[-1]}. Correct any mistyped {values.name}, or add rows (zeros will do)."
        )
    elif len(present) < fewest:
        findings.problems.append(
            f"{rows}: too few {values.name}s. There are {len(present)} and a fit needs at least "
            f"{fewest}. Add more {values.name}s."
        )
    return present


def _check_catch(file: File, table: pd.DataFrame, years: Array, findings: Findings) -> None:
    fished = (table["catch"] > 0) | (table["sample_size"] > 0)
    findings.at_rows(
        file,
        fished & ~(table["effort"] > 0),
        "there is a catch or an age sample without effort. Enter the effort, or for a closed "
        "year set effort, catch and sample_size to 0.",
    )
    findings.at_rows(
        file, ~fished & table["effort"].isna(), "effort is empty. Enter it, or 0 for a closed year."
    )
    for fleet, rows in table.groupby("fleet", sort=False):
        where = f"{file}, from row {rows.index[0]}"
        if absent := sorted(set(years.tolist()) - set(rows["year"])):
            findings.problems.append(
                f"{where}: the fleet '{fleet}' has no row for {abridged(absent)}. Add a row for "
                "each year, with effort 0 where it did not fish."
            )
        if not (rows["catch"] > 0).any():
            findings.problems.append(
                f"{where}: the fleet '{fleet}' has no catch in any year. Enter it, or remove the fleet."
            )


def _check_samples(
    file: File, samples: pd.DataFrame, catch_file: File, catch: pd.DataFrame, findings: Findings
) -> None:
    fleets = catch["fleet"].unique().tolist()
    for name in ("fleet", "year"):
        strays = samples.loc[~samples[name].isin(catch[name]), name].drop_duplicates()
        for row, value in strays.items():
            remedy = suggestion(value, fleets) if name == "fleet" else "Add it there, or delete it."
            findings.problems.append(
                f"{file}, row {row}: the {name} '{value}' is not in {catch_file}. {remedy}"
            )
    sampled = samples.groupby(["year", "fleet"])["proportion"].transform("sum") > 0
    findings.at_rows(
        file,
        sampled & samples["proportion"].isna(),
        "the proportion is empty in a sample that has others. Enter it, or 0 if there were no fish.",
    )


def _grid(table: pd.DataFrame, column: str, axes: dict[str, Any]) -> Array:
    """A column laid out on the axes that its table has; NaN where there is no row."""
    keys = [key for key in axes if key in table]
    index = pd.MultiIndex.from_product([axes[key] for key in keys], names=keys)
    values = table.set_index(keys)[column].reindex(index).to_numpy(float)
    return values.reshape([len(axes[key]) for key in keys])


def _cells(mask: Array, axes: dict[str, Any], second: str = "fleet") -> str:
    labels: Sequence[object] = axes[second]
    word = "age " if second == "age" else ""
    return abridged([f"{word}{labels[j]} in {axes['year'][i]}" for i, j in np.argwhere(mask)])


def _samples(
    file: File, counts: Array, size: Array, axes: dict[str, Any], findings: Findings
) -> tuple[Array, Array]:
    totals = np.nansum(counts, axis=-1)
    for mask, what in (
        ((size > 0) & (totals == 0), "a sample_size has no ages to go with it and is not fitted"),
        (~(size > 0) & (totals > 0), "ages whose sample_size is 0 or empty are not fitted"),
        ((totals > 0) & np.isnan(counts).any(axis=-1), "an age with no row counts as no fish"),
    ):
        if cells := _cells(mask, axes):
            findings.notes.append(f"{file}: {what}: {cells}.")
    size = np.where((size > 0) & (totals > 0), size, 0.0)
    return ratio_or_zero(np.nan_to_num(counts), totals[..., None]), size


def _biology(
    file: File, table: pd.DataFrame, axes: dict[str, Any], findings: Findings
) -> dict[str, Any]:
    if not (table["year"].isin(axes["year"]) & table["age"].isin(axes["age"])).all():
        findings.notes.append(f"{file}: rows outside the years and ages of the catch are not used.")
    given = [name for name in BIOLOGY if name in table and table[name].notna().any()]
    tables = {name: _grid(table, name, axes) for name in given}
    for name, values in tables.items():
        if cells := _cells(np.isnan(values), axes, "age"):
            empty = table.index[table[name].isna()].tolist()
            where = f"{file}, row {abridged(empty)}" if empty else f"{file}, missing rows"
            findings.problems.append(
                f"{where}: there is no {name} for {cells}. Give it for every year and age, or "
                "remove the column."
            )
    if "maturity" in tables and "weight_kg" in tables and "spawning_weight_kg" not in tables:
        findings.notes.append(f"{file}: there is no spawning_weight_kg, so weight_kg stands in.")
    return tables
