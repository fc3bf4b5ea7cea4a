"""The Great Lakes layout, a wide table per quantity, as the long tables of a stock."""

from dataclasses import replace
from functools import reduce

import pandas as pd

from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import File, Folder, canonical
from baranov.engine.io.plus_groups import check_plus_group
from baranov.engine.io.tables import AGE, YEAR, Findings, read_table
from baranov.engine.io.totals import without_totals
from baranov.engine.models.stock.data.biology import EVERY_YEAR
from baranov.engine.models.stock.data.columns import FLEET, TABLES

MARKER = "obs_ct"
# `samp` counts the fish aged, which overstates what a sample knows.
DEFAULTS = {"max_sample_size": 100.0}
BY_FLEET = {"catch": MARKER, "effort": "obs_eff", "sample_size": "samp"}
BY_AGE = {"length_mm": "la", "weight_kg": "wa", "maturity": "mat"}


def fleet_tables(folder: Folder, findings: Findings) -> dict[str, tuple[File, pd.DataFrame]]:
    """The catch and age_composition tables."""
    declared = {column.name: column for column in TABLES["catch"]}
    parts, files, totals = [], [], []
    for name, stem in BY_FLEET.items():
        files.append(file := folder.require(stem))
        wide = read_table(file, (YEAR,), findings, others=replace(declared[name], required=False))
        findings.raise_problems()
        long = wide.melt("year", var_name="fleet", value_name=name, ignore_index=False)
        if stem == MARKER:
            long = without_totals(file, long, (YEAR, FLEET, declared[name]), findings)
            totals = long.attrs["totals"]
        long = long.assign(key=long["fleet"].map(canonical))
        parts.append(long[~long["key"].isin([total for _, total in totals])])
    catch, cells = parts[0].copy(), pd.MultiIndex.from_frame(parts[0][["year", "key"]])
    for file, part in zip(files[1:], parts[1:], strict=True):
        values = part.set_index(["year", "key"]).iloc[:, -1]
        if strays := [f"{key} in {year}" for year, key in values.index.symmetric_difference(cells)]:
            raise InputError(
                f"{file}: its years and fleets differ from those of {files[0]}: {abridged(strays)}. "
                "Give both the same."
            )
        catch[values.name] = values.reindex(cells).to_numpy()

    catch.attrs["totals"] = totals

    samples = {
        own: read_table(own, TABLES["age_composition"], findings).assign(fleet=fleet)
        for fleet in catch["fleet"].unique()
        if (own := folder.find(f"obs_pa_{canonical(fleet)}"))
    }
    if not samples:
        file = folder.require("obs_pa")
        samples = {file: read_table(file, TABLES["age_composition"], findings)}
    findings.raise_problems()
    ages = pd.concat(samples.values())
    for file, table in samples.items():
        check_plus_group(file, table, ages["age"].max(), findings)
    return {"catch": (files[0], catch.drop(columns="key")), "age_composition": (file, ages)}


def biology_table(folder: Folder, findings: Findings) -> tuple[File, pd.DataFrame] | None:
    """From tables that are each named for one quantity, such as `wa` or `weight_kg`."""
    parts = {}
    year, _, *columns = TABLES["biology"]
    for column in columns:
        names = "|".join({column.name, BY_AGE.get(column.name, column.name)})
        if file := folder.find(names):
            parts[file] = read_table(file, (year, AGE, replace(column, required=True)), findings)
    if not parts:
        return None
    findings.raise_problems()
    # Those that have years come first, so that the others are repeated for each.
    (first, rows), *rest = sorted(parts.items(), key=lambda part: "year" not in part[1])
    keys = [key for key in ("year", "age") if key in rows]
    findings.notes += [
        f"{file} {EVERY_YEAR}" for file, table in rest if "year" in keys and "year" not in table
    ]
    merged = reduce(lambda a, b: a.merge(b, how="outer"), (table for _, table in rest), rows)
    numbers = merged[keys].merge(rows[keys].reset_index(), how="left")["index"].fillna(0)
    name = first.name if len(parts) == 1 else f"{first} and the other tables by age"
    return replace(first, name=name), merged.set_axis(numbers.astype(int))
