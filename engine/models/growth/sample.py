"""Individual fish: their table and the settings of the fit to them."""

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from baranov.engine.biology.growth import condition_factor
from baranov.engine.errors import abridged
from baranov.engine.inputs import Tables
from baranov.engine.io.files import File, Folder
from baranov.engine.io.settings import CommonSettings, Section, read_settings
from baranov.engine.io.tables import Column, Findings, read_table

FEWEST_FISH = 20
FEWEST_AGES = 4
FISH_COLUMNS = (
    Column("year", "integer", upper=9999, complete=True),
    Column("age", "integer", required=True, upper=200),
    Column("length_mm", required=True, aliases=("length", "len")),
    Column("weight_g", required=True, aliases=("weight", "wgt")),
)


class GrowthSettings(Section):
    """Each SD is of one step of a random walk. Smaller values tie thin years closer together."""

    sd_asymptote: float = Field(0.02, gt=0, description="Log asymptotic length, by year")
    sd_youngest: float = Field(0.03, gt=0, description="Log length at the youngest age, by cohort")
    sd_increment: float = Field(0.08, gt=0, description="Log growth to the next age, by cohort")
    sd_mass: float = Field(0.03, gt=0, description="Log mass of a fish of middle length, by year")
    sd_exponent: float = Field(0.03, gt=0, description="Length-mass exponent, by year")
    age_1_length_mm: float = Field(120.0, gt=0, description="Where no age-1 fish are sampled")
    index_length_mm: float = Field(700.0, gt=0, description="Length at which mass is reported")


class SampleSettings(CommonSettings):
    growth: GrowthSettings = GrowthSettings()


class FishSample(Tables[SampleSettings]):
    """The year, age, length and weight of individual fish."""


def usable_fish(file: File, table: pd.DataFrame, findings: Findings) -> xr.Dataset:
    """The rows that have a length, with notes on the others."""
    measures = table[["length_mm", "weight_g"]]
    if zeros := table.index[(measures == 0).any(axis=1)].tolist():
        findings.notes.append(
            f"{file}: a length or weight of 0 is taken as missing: row {abridged(zeros)}."
        )
    if "year" not in table:
        findings.notes.append(
            f"{file} has no year column, so all fish are taken as of one year, 0."
        )
    table = table.assign(year=table.get("year", 0), **measures.where(measures > 0))
    if lacking := table.index[table["length_mm"].isna()].tolist():
        findings.notes.append(f"{file}: fish with no length are not used: row {abridged(lacking)}.")
    table = table.dropna(subset="length_mm")
    rows = f"{file}, all rows"
    for name in ("age", "weight_g"):
        if (count := table[name].count()) < FEWEST_FISH:
            findings.problems.append(
                f"{rows}: {count} fish have both a length and {name}. Give at least {FEWEST_FISH}."
            )
    if table["age"].nunique() < FEWEST_AGES:
        findings.problems.append(f"{rows}: a growth curve needs {FEWEST_AGES} ages. Add more.")
    condition = pd.Series(condition_factor(table["weight_g"], table["length_mm"])).median()
    if condition < 0.05 or condition > 6:
        findings.problems.append(
            f"{rows}: the median condition factor is {condition:.2g}, where fish have about 1. "
            "Give lengths in mm and weights in g."
        )
    columns = {
        name: ("fish", table[name].to_numpy(float)) for name in ("age", "length_mm", "weight_g")
    }
    return xr.Dataset(
        columns
        | {
            "year": ("fish", table["year"].to_numpy(int)),
            "row": ("fish", table.index.to_numpy(int)),
        }
    )


def read_sample(folder: Folder) -> FishSample:
    findings, settings, file = (
        Findings(),
        read_settings(SampleSettings, folder),
        folder.require("fish"),
    )
    table = read_table(file, FISH_COLUMNS, findings)
    findings.raise_problems()
    data = usable_fish(file, table, findings)
    findings.raise_problems()
    return FishSample(data, settings, (*findings.notes, *folder.unread_notes()))


def describe(sample: FishSample) -> list[str]:
    year, age, weighed = sample["year"], sample["age"], np.isfinite(sample["weight_g"]).sum()
    return [
        f"{len(year):,} fish with a length (mm): {np.isfinite(age).sum():,} aged, {weighed:,} weighed (g)",
        f"Years {year.min()}-{year.max()}, ages {np.nanmin(age):g}-{np.nanmax(age):g}",
    ]
