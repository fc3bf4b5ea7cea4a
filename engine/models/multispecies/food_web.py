"""The tables of a food web. docs/multispecies.md describes them."""

from typing import Any

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inputs import LongTables, from_frames, respell
from baranov.engine.io.files import Folder
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, consecutive, read_table
from baranov.engine.models.multispecies.settings import FoodWebSettings


def _name(column: str, required: bool = True) -> Column:
    return Column(column, "text", required=required, key=True)


def _value(column: str, **limits: Any) -> Column:
    return Column(column, required=True, complete=True, **limits)


SPECIES, MONTH = _name("species"), Column("month", "integer", True, True, lower=1, upper=12)
TABLES = {
    "stocking": (SPECIES, YEAR, _name("origin"), _value("number")),
    "effort": (_name("fishery"), YEAR, MONTH, _value("effort")),
    "prey_size": (YEAR, AGE, _value("weight_g", positive=True), _value("length_mm", positive=True)),
    "prey_energy": (_name("prey"), MONTH, AGE, _value("energy_j_per_g", lower=100, upper=40_000)),
    "temperature": (SPECIES, MONTH, _value("temperature_c", lower=-2, upper=40)),
    "observations": (
        Column("series", "text", required=True, complete=True),
        Column("year", "integer", required=True, complete=True),
        Column("month", "integer", required=True, lower=1, upper=12),
        Column("class", required=True),
        Column("value", required=True),
    ),
    "diet": (SPECIES, YEAR, _name("prey"), _value("share", upper=1)),
    "length_at_age": (
        SPECIES,
        YEAR,
        AGE,
        Column("length", required=True, key=True, positive=True),
        _value("share"),
    ),
    "at_age": (
        SPECIES,
        YEAR,
        AGE,
        Column("lamprey_mortality", complete=True),
        Column("tagged_share", complete=True, upper=1),
    ),
}
OPTIONAL = ("diet", "length_at_age", "at_age")


class FoodWeb(LongTables[FoodWebSettings]):
    """Predators, their prey, and everything observed of them."""

    @property
    def years(self) -> Array:
        """Those in which predators and prey are modelled together."""
        return np.unique(self["prey_size.year"])

    @property
    def prey_ages(self) -> Array:
        return np.unique(self["prey_size.age"])


def read_food_web(folder: Folder) -> FoodWeb:
    findings, settings = Findings(), read_settings(FoodWebSettings, folder)
    files = {
        name: folder.find(name) if name in OPTIONAL else folder.require(name) for name in TABLES
    }
    frames = {
        name: read_table(file, TABLES[name], findings) for name, file in files.items() if file
    }
    findings.raise_problems()
    predators = settings.predators.values()
    known = {
        "species": list(settings.predators),
        "series": list(settings.series),
        "fishery": [name for predator in predators for name in predator.fisheries],
        "origin": [name for predator in predators for name in predator.origins],
        "prey": [settings.prey.name, *frames["prey_energy"]["prey"]],
    }
    for table, frame in frames.items():
        for column in set(known) & set(frame):
            # Only a predator that is structured by origin declares its origins.
            found = Findings() if column == "origin" else findings
            respell(folder.require(table), frame, column, known[column], found)
    observations, sizes = folder.require("observations"), folder.require("prey_size")
    repeated = frames["observations"].duplicated(["series", "year", "month", "class"])
    findings.at_rows(observations, repeated, "it is a duplicate of an earlier row. Delete one.")
    consecutive(sizes, frames["prey_size"]["year"], 6, findings)
    consecutive(sizes, frames["prey_size"]["age"], 3, findings)
    findings.raise_problems()
    return FoodWeb(from_frames(frames), settings, (*findings.notes, *folder.unread_notes()))


def describe(web: FoodWeb) -> list[str]:
    settings, ages = web.settings, web.prey_ages
    return [
        f"Years {web.years[0]}-{web.years[-1]}, on {settings.area_ha:,.0f} ha",
        f"Prey: {settings.prey.name}, ages {ages[0]}-{ages[-1]}+",
        *(
            f"Predator: {name}, ages {p.first_age}-{p.last_age}, by {p.structure}"
            for name, p in settings.predators.items()
        ),
        f"{len(settings.series)} series, with {len(web.rows('observations')):,} observations",
    ]
