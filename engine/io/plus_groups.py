"""Ages written with a plus, which only the last age can be."""

import numpy as np
import pandas as pd

from baranov.engine.io.columns import AGE
from baranov.engine.io.files import File, canonical
from baranov.engine.io.findings import Findings
from baranov.engine.io.layout import Layout
from baranov.engine.io.wide import age_label
from baranov.engine.notes import assumption


def find_plus_groups(
    file: File, table: pd.DataFrame, layout: Layout, at: int, by_fish: bool, findings: Findings
) -> None:
    """Check them within each species, and keep their rows in `attrs` for checks between tables."""
    labels = [age_label(row.cells[at]) or "" for row in layout.body]
    plus, ages = np.char.endswith(labels, "+"), table[AGE.name].to_numpy()
    if by_fish and plus.any():
        # Those who read scales write 3+ for a fish in its fourth summer.
        findings.note(file, table.index[plus], "the + after a fish's age is ignored", assumption)
    if not plus.any() or (by_fish and len(set(ages[plus])) > 1):
        return
    rows = np.array([layout.header_row if row.heading else row.number for row in layout.body])
    names = table.get("species", table.get("prey", [""] * len(table)))
    species = np.array([canonical(name) for name in names])
    for own in (species == name for name in dict.fromkeys(species[plus])):
        table.attrs["plus_groups"] = {
            int(age): np.unique(rows[own & plus & (ages == age)]).tolist()
            for age in np.unique(ages[own & plus])
        }
        check_plus_group(file, table, int(np.nanmax(ages[own])), findings)


def check_plus_group(file: File, table: pd.DataFrame, last: int, findings: Findings) -> None:
    """Refuse a table that has a plus group before the age `last`."""
    early = {age: rows for age, rows in table.attrs.get("plus_groups", {}).items() if age < last}
    for age, rows in list(early.items())[:1]:
        findings.refuse(
            file,
            [*rows, *(row for others in early.values() for row in others)],
            f"age {age}+ is a plus group, but ages go on to {last}. Pool every table and fleet at "
            f"{age}+, or give these fish by age.",
        )
