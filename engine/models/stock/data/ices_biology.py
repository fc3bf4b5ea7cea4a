"""The ICES tables of weight, maturity, mortality and landings, on a stock's years and ages."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import File, Folder
from baranov.engine.io.lowestoft import read_ices_table
from baranov.engine.models.stock.data.ices_files import BIOLOGY_NAMES, find_table
from baranov.engine.notes import Notes

BEFORE_SPAWNING = {"fishing_before_spawning": "F", "natural_before_spawning": "M"}
_LANDINGS = ("landed_share", "landings_weight_kg", "discards_weight_kg")
# These are needed only in the years and ages of the catch.
_OF_THE_CATCH = ("catch_weight_kg", *_LANDINGS)


class Table(NamedTuple):
    file: File
    values: pd.DataFrame  # years down and ages across


def read_table(folder: Folder, content: str, notes: Notes) -> Table | None:
    file = find_table(folder, content)
    return None if file is None else Table(file, read_ices_table(file, notes))


def read_biology(folder: Folder, notes: Notes) -> dict[str, Table]:
    return {name: table for name in BIOLOGY_NAMES if (table := read_table(folder, name, notes))}


def covers(biology: dict[str, Table], years: range, ages: range) -> bool:
    """Whether the stock could have these years and ages, with last rows repeated."""
    for name, table in biology.items():
        values = table.values.reindex(years, method="ffill").reindex(columns=ages).to_numpy()
        usable = values > 0 if name == "natural_mortality" else values >= 0
        if name not in _OF_THE_CATCH and not usable.all():
            return False
    return True


def _beside_catch(table: Table, catch: Table) -> pd.DataFrame:
    """Its values at the ages of the catch, which it must cover."""
    file = table.file
    for what, own, needed in zip(
        ("years", "ages"), table.values.axes, catch.values.axes, strict=True
    ):
        if not needed.isin(own).all():
            raise InputError(
                f"{file}: its {what}, {own[0]}-{own[-1]}, do not cover those of {catch.file}, "
                f"{needed[0]}-{needed[-1]}. Add the rest, or correct the {what} in one of the two."
            )
    return table.values[catch.values.columns]


def on_axes(
    name: str, table: Table, catch: Table, years: range, ages: range, notes: Notes
) -> Array:
    file, caught = table.file, _beside_catch(table, catch)
    values = table.values.reindex(years, method="ffill").reindex(columns=ages)
    start, borrowed = catch.values.index[0], False
    if name in _OF_THE_CATCH:
        never_caught = values.columns.difference(caught.columns)
        values = values.fillna(dict.fromkeys(never_caught, float(name == "landed_share")))
        borrowed = bool(values.loc[: start - 1].isna().any(axis=None))
        values.loc[:start] = values.loc[:start].bfill()
    if lacking := values.index[values.isna().any(axis=1)].tolist():
        raise InputError(
            f"{file}, the rows of {abridged(lacking)}: a value is missing. Give one for every year "
            f"and age of the catch (ages {caught.columns[0]}-{caught.columns[-1]})."
        )
    if name in (*BEFORE_SPAWNING, "landed_share") and (most := values.to_numpy().max()) > 1:
        share = (
            "mortality that comes before spawning"
            if name in BEFORE_SPAWNING
            else "the catch that is landed"
        )
        raise InputError(f"{file}: it holds {most:g}. Give the share of {share}, from 0 to 1.")
    if borrowed:
        notes.assume(f"{file}: its first values also stand for the years before the catch.")
    if caught.index[-1] < years[-1]:
        notes.assume(f"{file}: its values for {caught.index[-1]} are repeated up to {years[-1]}.")
    return values.to_numpy()


def _landed_share(folder: Folder, catch: Table, notes: Notes) -> Table | None:
    """From numbers landed and discarded. The catch tells one from the other."""
    given = {n: table for n in ("landings", "discards") if (table := read_table(folder, n, notes))}
    if not given:
        return None
    numbers = {name: _beside_catch(t, catch).loc[catch.values.index] for name, t in given.items()}
    total = numbers["landings"] + numbers["discards"] if len(given) == 2 else catch.values
    landed = numbers["landings"] if "landings" in given else total - numbers["discards"]
    share = (landed / total).mask(total == 0, 1.0)
    file = next(iter(given.values())).file
    # Both are rounded, so one may pass the other a little.
    if (abs(share - 0.5) > 0.51).any(axis=None):
        raise InputError(f"{file}: it has more fish than {catch.file}. Correct one of the two.")
    return Table(file, share.clip(0, 1))


def landings(
    folder: Folder, catch: Table, years: range, ages: range, notes: Notes
) -> dict[str, Table]:
    """A fit does not need these, so one that is at fault is left out."""
    found = {}
    for name in _LANDINGS:
        try:
            table = read_table(folder, name, notes)
            if table is None and name == "landed_share":
                table = _landed_share(folder, catch, notes)
            if table is not None:
                on_axes(name, table, catch, years, ages, Notes())  # for its faults alone
                found[name] = table
        except InputError as error:
            notes.warn(f"{error} Until then, the stock has no {name}.")
    return found


def before_spawning(
    biology: dict[str, Array], shape: tuple[int, int], notes: Notes
) -> dict[str, Array]:
    """The shares of F and of M before spawning. One that has no file is zero."""
    absent = [name for name in BEFORE_SPAWNING if name not in biology]
    if len(absent) == 2:
        notes.assume(
            "There is no pf or pm file. Unless spawning_time is set, fish spawn on 1 January."
        )
    elif absent:
        notes.assume(
            f"There is no {BIOLOGY_NAMES[absent[0]][0]} file. Unless spawning_time is set, no "
            f"{BEFORE_SPAWNING[absent[0]]} is taken to come before spawning. If some does, spawning "
            "biomass is lower than is reported."
        )
    return {name: biology.get(name, np.zeros(shape)) for name in BEFORE_SPAWNING}
