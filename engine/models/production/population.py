"""The input of a production run: numbers, mortality and weight by region, year and age."""

import numpy as np
import xarray as xr

from baranov.engine.errors import abridged
from baranov.engine.inputs import Tables, nested
from baranov.engine.io.files import Folder
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, consecutive, on_axes, read_table
from baranov.engine.models.bioenergetics.feeding import read_feeding
from baranov.engine.models.production.settings import PopulationSettings

CELL = ("region", "year", "age")
COLUMNS = (
    Column("numbers", required=True, complete=True),
    Column("total_mortality", required=True, complete=True, positive=True, upper=20),
    Column("weight_kg", required=True, complete=True, positive=True, upper=2000),
    Column("fishing_mortality", complete=True),
    Column("lamprey_mortality", complete=True),
    Column("maturity", complete=True, upper=1),
    Column("length_mm", complete=True, positive=True),
    Column("numbers_se", complete=True),
    Column("weight_se_kg", complete=True),
)


class PopulationTables(Tables[PopulationSettings]):
    """A population at age, with its water and food, and any assessment that it came from."""


def read_population(folder: Folder) -> PopulationTables:
    findings, settings = Findings(), read_settings(PopulationSettings, folder)
    file = folder.require("population")
    table = read_table(file, (YEAR, AGE, *COLUMNS), findings)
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
    data = xr.merge([xr.Dataset(arrays, {"region": ["all"], **axes}), nested("feeding", feeding)])
    return PopulationTables(data, settings, (*findings.notes, *folder.unread_notes()))


def describe(population: PopulationTables) -> list[str]:
    years, ages = population["year"], population["age"]
    return [
        f"Years {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}+",
        f"Regions: {', '.join(population['region'])}",
        f"At age: {', '.join(column.name for column in COLUMNS if column.name in population)}",
    ]
