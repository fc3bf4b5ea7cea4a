"""The Great Lakes layout, a wide table per quantity, as the long tables of a stock."""

from dataclasses import replace
from functools import reduce

import pandas as pd

from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import File, Folder, canonical
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, read_table

MARKER = "obs_ct"
# `samp` counts the fish aged, which overstates what a sample knows.
DEFAULTS = {"max_sample_size": 100.0}
BY_FLEET = {"catch": MARKER, "effort": "obs_eff", "sample_size": "samp"}
BY_AGE = {"length_mm": "la", "weight_kg": "wa", "maturity": "mat"}


def fleet_tables(folder: Folder, findings: Findings) -> dict[str, tuple[File, pd.DataFrame]]:
    """The catch and age_composition tables."""
    parts, files = [], []
    for column, stem in BY_FLEET.items():
        files.append(folder.require(stem))
        wide = read_table(files[-1], (YEAR,), findings, others=Column(column))
        findings.raise_problems()
        long = wide.melt("year", var_name="fleet", value_name=column, ignore_index=False)
        parts.append(long.assign(key=long["fleet"].map(canonical)))
    catch, cells = parts[0], pd.MultiIndex.from_frame(parts[0][["year", "key"]])
    for file, part in zip(files[1:], parts[1:], strict=True):
        values = part.set_index(["year", "key"]).iloc[:, -1]
        if strays := [f"{key} in {year}" for year, key in values.index.symmetric_difference(cells)]:
            raise InputError(
                f"{file}: its years and fleets differ from those of {files[0]}: {abridged(strays)}. "
                "Give both the same."
            )
        catch[values.name] = values.reindex(cells).to_numpy()

    fleets, samples = catch["fleet"].unique().tolist(), []
    columns = (YEAR, AGE, Column("fleet", "text", key=True), Column("proportion", required=True))
    for fleet in fleets:
        if own := folder.find(f"obs_pa_{canonical(fleet)}"):
            samples.append(read_table(own, columns, findings).assign(fleet=fleet))
            first = own
    if not samples:
        samples = [read_table(first := folder.require("obs_pa"), columns, findings)]
    return {
        "catch": (files[0], catch.drop(columns="key")),
        "age_composition": (first, pd.concat(samples)),
    }


def biology_table(
    folder: Folder, columns: tuple[Column, ...], findings: Findings
) -> tuple[File, pd.DataFrame] | None:
    """From tables that are each named for one quantity, such as `wa` or `weight_kg`."""
    parts = {}
    for column in columns:
        names = "|".join({column.name, BY_AGE.get(column.name, column.name)})
        if not column.key and (file := folder.find(names)):
            parts[file] = read_table(file, (YEAR, AGE, replace(column, required=True)), findings)
    if not parts:
        return None
    findings.raise_problems()
    first, rows = next(iter(parts.items()))
    keys = ["year", "age"]
    merged = reduce(lambda a, b: a.merge(b, on=keys, how="outer"), parts.values())
    numbers = merged[keys].merge(rows[keys].reset_index(), how="left")["index"].fillna(0)
    name = first.name if len(parts) == 1 else f"{first} and the other tables by age"
    return replace(first, name=name), merged.set_axis(numbers.astype(int))
