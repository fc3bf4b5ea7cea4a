"""A table with a row per aged fish, counted by age."""

import numpy as np
import pandas as pd

from baranov.engine.io.columns import AGE
from baranov.engine.io.files import File, canonical
from baranov.engine.io.findings import Findings
from baranov.engine.io.headings import missing_columns
from baranov.engine.io.numbers import MISSING
from baranov.engine.io.wide import Row

# Fewer of the commonest age, and the rows are more likely a table whose values were not found.
FEWEST_ALIKE = 5
LONGEST_AGE_GAP = 10


def aged_only(file: File, body: list[Row], at: int, findings: Findings) -> list[Row]:
    unaged = {row.number for row in body if row.cells[at].casefold() in MISSING}
    findings.note(file, unaged, "fish with no age are not used")
    return [row for row in body if row.number not in unaged]


def tally(
    file: File, table: pd.DataFrame, keys: list[str], name: str, findings: Findings
) -> pd.DataFrame:
    """A table with a row per fish as counts by age, with its zeros; any other as it is."""
    if name in table and not table[name].eq(1).all():
        return table
    fish = table[keys].rename_axis("row").reset_index()
    for key in fish.select_dtypes(exclude="number"):
        fish[key] = fish[key].groupby(fish[key].map(canonical)).transform("first")
    counts = fish.groupby(keys, sort=False)["row"].agg(["size", "first"])
    if counts["size"].nunique() < 2 or counts["size"].max() < FEWEST_ALIKE:
        if name not in table:
            what = missing_columns([name], table.attrs["header"])
            findings.refuse(file, [table.attrs["header_row"]], what)
        return table
    findings.notes.assume(f"{file}: each of its {len(table):,} rows is counted as one aged fish.")
    ages = np.unique(table[AGE.name])
    if np.diff(ages).max(initial=0) <= LONGEST_AGE_GAP:  # a longer one is reported as a slip
        ages = np.arange(ages[0], ages[-1] + 1)
    samples = fish.drop(columns=AGE.name).drop_duplicates([key for key in keys if key != AGE.name])
    cells = samples.merge(pd.DataFrame({AGE.name: ages}), how="cross").join(counts, on=keys)
    counted = cells[keys].assign(**{name: cells["size"].fillna(0).astype(float)})
    counted.index = pd.Index(cells["first"].fillna(cells["row"]).to_numpy(int))
    counted.attrs = table.attrs
    return counted
