"""The input of a production run: numbers, mortality and weight by region, year and age."""

from typing import Any

import numpy as np
import xarray as xr

from baranov.engine.errors import abridged
from baranov.engine.inputs import Tables, nested
from baranov.engine.io.files import Folder
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, consecutive, on_axes, read_table
from baranov.engine.models.bioenergetics.feeding import read_feeding
from baranov.engine.models.production.settings import PopulationSettings
from baranov.engine.notes import warning

CELL = ("region", "year", "age")


def _at_age(name: str, unit: str, meaning: str, **rules: Any) -> Column:
    return Column(name, complete=True, unit=unit, meaning=meaning, **rules)


COLUMNS = (
    _at_age("numbers", "fish", "Fish alive on first_day (by default 1 January).", required=True),
    _at_age(
        "total_mortality",
        "per year",
        "Instantaneous Z from all causes, over the year that starts on first_day.",
        required=True,
        positive=True,
        upper=20,
    ),
    _at_age(
        "weight_kg",
        "kg",
        "Mean wet weight of one fish on first_day.",
        required=True,
        positive=True,
        upper=2000,
    ),
    _at_age("fishing_mortality", "per year", "The part of Z that is due to fishing."),
    _at_age("lamprey_mortality", "per year", "The part of Z that is due to sea lamprey."),
    _at_age("maturity", "share", "The share of fish that spawn, on spawning_day.", upper=1),
    _at_age("length_mm", "mm", "Mean length on first_day, for diets by size.", positive=True),
    _at_age("numbers_se", "fish", "The standard error of numbers."),
    _at_age("weight_se_kg", "kg", "The standard error of weight_kg; it needs numbers_se."),
)
TABLES = {"population": (YEAR, AGE, *COLUMNS)}


class PopulationTables(Tables[PopulationSettings]):
    """A population at age, with its water and food, and any assessment that it came from."""

    def describe(self) -> list[str]:
        years, ages = self["year"], self["age"]
        return [
            f"Years {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}+",
            f"Regions: {', '.join(self['region'])}",
            f"At age: {', '.join(column.name for column in COLUMNS if column.name in self)}",
        ]


def read_population(folder: Folder) -> PopulationTables:
    findings, settings = Findings(), read_settings(PopulationSettings, folder)
    file = folder.require("population")
    table = read_table(file, TABLES["population"], findings)
    feeding = read_feeding(folder, np.arange(1, 366), findings)
    axes = {
        "year": consecutive(file, table["year"], 3, findings),
        "age": consecutive(file, table["age"], 2, findings),
    }
    causes = table.get("fishing_mortality", 0) + table.get("lamprey_mortality", 0)
    findings.at_rows(
        file,
        causes > 1.001 * table["total_mortality"],
        "fishing and lamprey mortality exceed total_mortality. Correct them.",
    )
    findings.raise_problems()
    arrays = {
        c.name: (CELL, on_axes(table, c.name, axes)[None]) for c in COLUMNS if c.name in table
    }
    if absent := np.argwhere(np.isnan(arrays["numbers"][1][0])).tolist():
        cells = abridged([f"age {axes['age'][a]} in {axes['year'][y]}" for y, a in absent])
        findings.problems.append(f"{file}, missing rows: there is none for {cells}. Add them.")
    findings.raise_problems()
    numbers = table.set_index(["year", "age"])["numbers"]
    next_year = numbers.reindex(list(zip(table["year"] + 1, table["age"] + 1, strict=True)))
    revived = (
        (table["numbers"] == 0) & (next_year.to_numpy() > 0) & (table["age"] < axes["age"][-2])
    )
    findings.note(
        file,
        table.index[revived],
        "numbers of 0 are taken as no fish, and not as missing, though the cohort has fish a year later",
        warning,
    )
    data = xr.merge([xr.Dataset(arrays, {"region": ["all"], **axes}), nested("feeding", feeding)])
    return PopulationTables(data, settings, (*findings.notes, *folder.unread_notes()))
