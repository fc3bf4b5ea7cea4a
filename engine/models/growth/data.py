"""Individual fish, and their table."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from baranov.engine.inputs import Tables
from baranov.engine.io.files import File, Folder
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, read_table
from baranov.engine.models.growth.settings import SampleSettings
from baranov.engine.notes import assumption, warning

FEWEST_FISH = 20
FEWEST_AGES = 4
TABLES = {
    "fish": (
        replace(YEAR, required=False, key=False, complete=True, meaning="The year of capture."),
        replace(AGE, key=False, meaning="Age at capture; empty for a fish that was not aged."),
        Column(
            "length_mm",
            required=True,
            aliases=("length", "len"),
            unit="mm",
            meaning="The fish's length at capture. All fish are taken as caught in the same season.",
        ),
        Column(
            "weight_g",
            required=True,
            aliases=("weight", "wgt"),
            unit="g",
            meaning="Its wet weight at capture; empty for a fish that was not weighed.",
        ),
    )
}


class FishSample(Tables[SampleSettings]):
    """The year, age, length and weight of individual fish."""

    def describe(self) -> list[str]:
        year, age, weighed = self["year"], self["age"], np.isfinite(self["weight_g"]).sum()
        return [
            f"{len(year):,} fish with a length (mm): {np.isfinite(age).sum():,} aged, "
            f"{weighed:,} weighed (g)",
            f"Years {year.min()}-{year.max()}, ages {np.nanmin(age):g}-{np.nanmax(age):g}",
        ]


def usable_fish(file: File, table: pd.DataFrame, findings: Findings) -> xr.Dataset:
    """The rows that have a length, with notes on the others."""
    measures = table[["length_mm", "weight_g"]]
    zeros = table.index[(measures == 0).any(axis=1)]
    findings.note(file, zeros, "a length or weight of 0 is taken as missing", assumption)
    if "year" not in table:
        findings.notes.assume(
            f"{file} has no year column, so all fish are taken as of one year, 0."
        )
    table = table.assign(year=table.get("year", 0), **measures.where(measures > 0))
    findings.note(file, table.index[table["length_mm"].isna()], "fish with no length are not used")
    table = table.dropna(subset="length_mm")
    # No young of the year is as long as a usual fish of two years or more.
    usual = table.query("age > 1")["length_mm"].quantile(0.25)
    unaged = (table["age"] == 0) & (table["length_mm"] > usual)
    what = "an age of 0 for so long a fish is taken as missing"
    findings.note(file, table.index[unaged], what, warning)
    table = table.assign(age=table["age"].mask(unaged))
    rows = f"{file}, all rows"
    for name in ("age", "weight_g"):
        if (count := table[name].count()) < FEWEST_FISH:
            findings.problems.append(
                f"{rows}: {count} fish have both a length and {name}. Give at least {FEWEST_FISH}."
            )
    if table["age"].nunique() < FEWEST_AGES:
        findings.problems.append(f"{rows}: a growth curve needs {FEWEST_AGES} ages. Add more.")
    columns = {name: table[name].to_numpy(float) for name in ("age", "length_mm", "weight_g")}
    columns |= {"year": table["year"].to_numpy(int), "row": table.index.to_numpy(int)}
    return xr.Dataset({name: ("fish", values) for name, values in columns.items()})


def read_sample(folder: Folder) -> FishSample:
    findings, settings = Findings(), read_settings(SampleSettings, folder)
    table = read_table(file := folder.require("fish"), TABLES["fish"], findings)
    findings.raise_problems()
    data = usable_fish(file, table, findings)
    findings.raise_problems()
    return FishSample(data, settings, (*findings.notes, *folder.unread_notes()))
