"""A fished stock from its tables. docs/inputs.md describes them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.errors import InputError, abridged, suggestion
from baranov.engine.io.files import File, Folder, canonical
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, consecutive, on_axes, read_table
from baranov.engine.models.bioenergetics.feeding import read_feeding
from baranov.engine.models.catch_at_age.checks import checked
from baranov.engine.models.catch_at_age.regions import Regions
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.models.catch_at_age.stock import BIOLOGY, Stock
from baranov.engine.models.growth.sample import FISH_COLUMNS, usable_fish

FEWEST_YEARS = 5
FEWEST_AGES = 3

REGION = Column("region", "text", complete=True)
FLEET = Column("fleet", "text", required=True, key=True, aliases=("survey",))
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
    Column("wounds_per_fish", upper=5),
)
TABLES = {
    "catch": CATCH_COLUMNS,
    "age_composition": AGE_COLUMNS,
    "biology": BIOLOGY_COLUMNS,
    "surveys": (YEAR, FLEET, Column("index", required=True), Column("sample_size", required=True)),
    "origin": (
        YEAR,
        AGE,
        *(Column(name, required=True, complete=True) for name in ("wild", "examined")),
    ),
    "fish": FISH_COLUMNS,
}


def read_stock(folder: Folder) -> Stock | Regions:
    findings = Findings()
    for name in ("catch", "age_composition"):
        folder.require(name)
    files = {name: file for name in TABLES if (file := folder.find(name))}
    try:
        settings = read_settings(StockSettings, folder)
    except InputError as error:
        findings.problems += error.problems
    tables = {
        name: read_table(file, (replace(REGION, key=name != "fish"), *TABLES[name]), findings)
        for name, file in files.items()
    }
    feeding = read_feeding(folder, np.arange(1, 366), findings) or None
    findings.raise_problems()

    def build(tables: dict[str, pd.DataFrame]) -> Stock:
        found = Findings()
        stock = _stock(files, tables, settings, found)
        return checked(replace(stock, feeding=feeding, notes=tuple(found.notes)), folder.settings())

    notes = (*findings.notes, *folder.unread_notes())
    if not (divided := {name: table for name, table in tables.items() if "region" in table}):
        stock = build(tables)
        return replace(stock, notes=(*stock.notes, *notes))
    stocks = {}
    for region in _unify_names("region", *divided.values(), everywhere=True):
        parts = {name: table[table["region"] == region] for name, table in divided.items()}
        if absent := [str(files[name]) for name, part in parts.items() if part.empty]:
            raise InputError(
                f"{abridged(absent)}: no row is of the region '{region}'. Add its rows."
            )
        if "catch" not in parts:
            raise InputError(
                f"{files['catch']}, header row: the column 'region' is missing. Add it."
            )
        stocks[region] = build(
            tables | {name: part.drop(columns="region") for name, part in parts.items()}
        )
    return Regions.of(stocks, notes)


def _stock(
    files: dict[str, File],
    tables: dict[str, pd.DataFrame],
    settings: StockSettings,
    findings: Findings,
) -> Stock:
    catch_file, age_file = files["catch"], files["age_composition"]
    catch, samples = tables["catch"].copy(), tables["age_composition"].copy()
    catch["catch"] = _catch_in_numbers(catch_file, catch, findings)
    indices = tables.get("surveys", pd.DataFrame(columns=["year", "fleet"])).copy()
    fisheries = _unify_names("fleet", catch, indices, samples)
    years = consecutive(catch_file, catch["year"], FEWEST_YEARS, findings)
    ages = consecutive(age_file, samples["age"], FEWEST_AGES, findings)
    _check_catch(catch_file, catch, years, findings)
    if "surveys" in tables:
        catch = pd.concat([catch, _surveys(files["surveys"], indices, fisheries, years, findings)])
    _check_samples(age_file, samples, catch_file, catch, findings)
    findings.raise_problems()

    fleets = tuple(catch["fleet"].unique())
    axes: dict[str, Any] = {"year": years, "fleet": fleets, "age": ages}
    effort, caught, size = (
        on_axes(catch, name, axes) for name in ("effort", "catch", "sample_size")
    )
    proportion, size = _samples(
        age_file, on_axes(samples, "proportion", axes), size, axes, findings
    )
    if cells := _cells((effort > 0) & ~(caught > 0), axes):
        findings.notes.append(f"An empty or zero catch or index is not fitted: {cells}.")
    optional: dict[str, Any] = {"surveys": fleets[len(fisheries) :]}
    if "biology" in tables:
        optional |= _biology(files["biology"], tables["biology"], axes, findings)
    if "origin" in tables:
        optional |= _origin(files["origin"], tables["origin"], axes, findings)
    if "fish" in tables:
        optional["fish"] = usable_fish(files["fish"], tables["fish"], findings)
        replaced = {"length_mm", "weight_kg", *["maturity"] * bool(settings.maturity_regression)}
        if both := sorted(replaced & set(optional)):
            findings.problems.append(
                f"{files['biology']}, header row: {abridged(both)} would also be fitted from "
                f"{files['fish']}. Remove the one or the other."
            )
    findings.raise_problems()
    effort, caught = np.nan_to_num(effort), np.where(caught > 0, caught, np.nan)
    return Stock(years, ages, fleets, effort, caught, size, proportion, settings, **optional)


def _surveys(
    file: File, table: pd.DataFrame, fisheries: Sequence[str], years: Array, findings: Findings
) -> pd.DataFrame:
    """As rows of the catch table, with an effort of one."""
    findings.at_rows(file, table["fleet"].isin(fisheries), "a fleet has this name too. Rename one.")
    findings.at_rows(
        file, ~table["year"].isin(years), "the catch has no such year. Delete the row."
    )
    unused = table.groupby("fleet")["index"].transform("max").fillna(0) == 0
    findings.at_rows(file, unused, "this survey has no index in any year. Enter it, or remove it.")
    return table.rename(columns={"index": "catch"}).assign(effort=1.0)


def _origin(
    file: File, table: pd.DataFrame, axes: dict[str, Any], findings: Findings
) -> dict[str, Array]:
    findings.at_rows(file, table["wild"] > table["examined"], "wild exceeds examined. Correct one.")
    outside = ~(table["year"].isin(axes["year"]) & table["age"].isin(axes["age"]))
    findings.at_rows(
        file, outside, "the stock has no such year and age. Correct or delete the row."
    )
    return {name: np.nan_to_num(on_axes(table, name, axes)) for name in ("wild", "examined")}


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


def _unify_names(column: str, *tables: pd.DataFrame, everywhere: bool = False) -> tuple[str, ...]:
    """Respell each name as it first appears. Returns those of the first table, or of all."""
    spelling: dict[str, str] = {}
    for table in tables:
        table[column] = [spelling.setdefault(canonical(name), name) for name in table[column]]
    return tuple(spelling.values() if everywhere else tables[0][column].unique())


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
    tables = {name: on_axes(table, name, axes) for name in given}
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
