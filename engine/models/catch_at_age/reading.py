"""A fished stock from its tables. docs/assessment.md describes them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import File, Folder, canonical
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, read_table
from baranov.engine.models.bioenergetics.feeding import read_feeding
from baranov.engine.models.catch_at_age.building import build_stock, unify_names
from baranov.engine.models.catch_at_age.checks import checked
from baranov.engine.models.catch_at_age.formats import treaty
from baranov.engine.models.catch_at_age.formats.asap import read_asap_stock
from baranov.engine.models.catch_at_age.formats.ices import find_ices, read_ices
from baranov.engine.models.catch_at_age.limits import check_counts
from baranov.engine.models.catch_at_age.regions import Regions
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.models.catch_at_age.stock import Stock
from baranov.engine.models.growth.sample import FISH_COLUMNS

REGION = Column("region", "text", complete=True)
FLEET = Column("fleet", "text", required=True, key=True, aliases=("survey",))
SD = Column("sd", positive=True, upper=5)
CATCH_COLUMNS = (
    YEAR,
    FLEET,
    Column("effort", required=True),
    Column("catch"),
    Column("yield_kg"),
    Column("mean_weight_kg", positive=True),
    Column("reporting_rate", positive=True, upper=2),
    Column("sample_size", required=True),
    SD,
)
AGE_COLUMNS = (
    YEAR,
    replace(FLEET, required=False),
    AGE,
    Column("proportion", required=True, aliases=("count", "counts")),
)
BIOLOGY_COLUMNS = (
    YEAR,
    AGE,
    Column("weight_kg"),
    Column("spawning_weight_kg"),
    Column("length_mm", positive=True),
    Column("maturity", upper=1),
    Column("wounds_per_fish", upper=5),
    Column("natural_mortality", positive=True, upper=10),
    Column("catch_weight_kg"),
)
TABLES = {
    "catch": CATCH_COLUMNS,
    "age_composition": AGE_COLUMNS,
    "biology": BIOLOGY_COLUMNS,
    "surveys": (YEAR, FLEET, Column("index"), Column("index_kg"), Column("sample_size"), SD),
    "origin": (
        YEAR,
        AGE,
        *(Column(name, required=True, complete=True) for name in ("wild", "examined")),
    ),
    "fish": FISH_COLUMNS,
}


def _read_tables(folder: Folder, findings: Findings) -> dict[str, tuple[File, pd.DataFrame]]:
    found = {}
    if folder.find(treaty.MARKER):
        found = treaty.fleet_tables(folder, findings)
    for name, columns in TABLES.items():
        needed = name in ("catch", "age_composition")
        if name not in found and (file := folder.require(name) if needed else folder.find(name)):
            table = read_table(file, (replace(REGION, key=name != "fish"), *columns), findings)
            found[name] = file, table
            if name == "catch" and len(table):  # before the slow tables
                years, fleets = (
                    table["year"].nunique(),
                    table["fleet"].map(str).map(canonical).nunique(),
                )
                check_counts(str(file), years=max(years, 5), fleets=fleets)
    if "biology" not in found and (
        biology := treaty.biology_table(folder, BIOLOGY_COLUMNS, findings)
    ):
        found["biology"] = biology
    return found


def read_stock(folder: Folder) -> Stock | Regions:
    if not folder.find(f"catch|{treaty.MARKER}"):
        if find_ices(folder):
            return read_ices(folder)
        if file := folder.find("*", (".dat",)):
            return read_asap_stock(folder, file)
    findings = Findings()
    try:
        implied = treaty.DEFAULTS if folder.find(treaty.MARKER) else {}
        settings = read_settings(StockSettings, folder, implied)
    except InputError as error:
        findings.problems += error.problems
    found = _read_tables(folder, findings)
    files = {name: file for name, (file, _) in found.items()}
    tables = {name: table for name, (_, table) in found.items()}
    feeding = read_feeding(folder, np.arange(1, 366), findings) or None
    findings.raise_problems()

    def build(tables: dict[str, pd.DataFrame]) -> Stock:
        found = Findings()
        stock = build_stock(files, tables, settings, found)
        return checked(replace(stock, feeding=feeding, notes=tuple(found.notes)), folder.settings())

    notes = (*findings.notes, *folder.unread_notes())
    if not (divided := {name: table for name, table in tables.items() if "region" in table}):
        stock = build(tables)
        return replace(stock, notes=(*stock.notes, *notes))
    stocks = {}
    for region in unify_names("region", *divided.values(), everywhere=True):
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
