"""Delimited text read against declared columns. Every problem is named by file, row and column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.io import slips, wide
from baranov.engine.io.cells import read_column
from baranov.engine.io.columns import AGE, YEAR, Column
from baranov.engine.io.files import File
from baranov.engine.io.findings import Findings
from baranov.engine.io.headings import Heading, Vocabulary, match_headings
from baranov.engine.io.layout import Layout, check_unheaded, data_rows, find_table
from baranov.engine.io.numbers import MISSING, decimal_mark
from baranov.engine.io.plus_groups import find_plus_groups
from baranov.engine.io.tally import aged_only, tally
from baranov.engine.io.totals import is_total, without_totals

__all__ = ["AGE", "YEAR", "Column", "Findings", "consecutive", "on_axes", "read_table"]


def on_axes(table: pd.DataFrame, column: str, axes: Mapping[str, Any]) -> Array:
    """A column laid out on those of the axes that its table has; NaN where there is no row."""
    keys = [key for key in axes if key in table]
    cells = pd.MultiIndex.from_product([axes[key] for key in keys])
    values = table[column].set_axis(pd.MultiIndex.from_frame(table[keys])).reindex(cells)
    return values.to_numpy(float).reshape([len(axes[key]) for key in keys])


def consecutive(file: File, values: pd.Series, fewest: int, findings: Findings) -> Array:
    """The years or ages of a column, which must have no gaps."""
    present = np.unique(values)
    rows = f"{file}, rows {values.index[0]}-{values.index[-1]}"
    if gaps := sorted(set(range(present[0], present[-1])) - set(present)):
        findings.problems.append(
            f"{rows}: no row has {values.name} {abridged(gaps)}, though they run from {present[0]} "
            f"to {present[-1]}. Correct any mistyped {values.name}, or add rows."
        )
    elif len(present) < fewest:
        findings.problems.append(
            f"{rows}: too few {values.name}s. There are {len(present)} and at least {fewest} are "
            f"needed. Add more {values.name}s."
        )
    return present


def read_table(
    file: File, columns: Sequence[Column], findings: Findings, others: Column | None = None
) -> pd.DataFrame:
    """The declared columns that the file has, indexed by row number as a spreadsheet shows it.

    With `others`, every further column is read like that one, under its own heading. Values are
    in the declared units. After a problem the table is incomplete, and may be empty.
    """
    before = len(findings.problems)
    vocabulary = Vocabulary([replace(c, required=False) if c.tallied else c for c in columns])
    layout = _long_form(file, vocabulary, others is not None, findings)
    headings = match_headings(file, layout.header_row, layout.header, vocabulary, others, findings)
    if headings is None:
        return pd.DataFrame()
    present = [heading.column for heading in headings.values()]
    age_at = next((at for at, one in headings.items() if one.column.name == AGE.name), None)
    tallied = next((column.name for column in columns if column.tallied), None)
    if tallied and age_at is not None and not any(column.tallied for column in present):
        layout = layout._replace(body=aged_only(file, layout.body, age_at, findings))
    table = _values(file, layout, headings, findings)
    if len(findings.problems) > before:
        return table
    if YEAR.name in table:
        slips.check_years(file, table[YEAR.name], findings)
    if age_at is not None and len(table):
        find_plus_groups(file, table, layout, age_at, not headings[age_at].column.key, findings)
    slips.check_sizes(file, table, present, findings)
    if tallied:
        table = tally(file, table, [c.name for c in present if c.key], tallied, findings)
    if len(findings.problems) == before:
        slips.check_duplicates(file, table, columns, findings)
    if len(findings.problems) == before:
        table = without_totals(file, table, present, findings)
    return table


def _long_form(
    file: File, vocabulary: Vocabulary, named_across: bool, findings: Findings
) -> Layout:
    """The header and the rows of data, with any ages that ran across running down."""
    layout = find_table(file, vocabulary, findings)
    header = layout.header
    found = vocabulary.headings(header)
    columns = {at: one.column for at, one in found.items()}
    layout = layout._replace(body=data_rows(file, layout, columns, findings))
    ageless = {column.name for column in vocabulary.columns} - vocabulary.named(header)
    ages_across = AGE.name in ageless and len(wide.age_columns(header)) > 1
    check_unheaded(file, layout, ages_across or named_across, findings)
    if named_across:
        further = [at for at in range(len(header)) if at not in found]
        return _without_extras(file, layout, further, findings)
    return _ages_down(file, layout, vocabulary, findings) if ages_across else layout


def _without_extras(file: File, layout: Layout, further: list[int], findings: Findings) -> Layout:
    """Among columns that the user names, a total or a column of remarks is not one more."""

    def is_remarks(at: int) -> bool:
        cells = {row.cells[at] for row in layout.body if row.cells[at].casefold() not in MISSING}
        return bool(cells) and all(cell[0].isalpha() for cell in cells)

    header = layout.header
    named = [at for at in further if header[at]]
    extras = [at for at in named if is_total(header[at]) or is_remarks(at)]
    if not 0 < len(extras) < len(named):
        return layout
    left_out = abridged([header[at] for at in extras])
    findings.notes.append(
        f"{file}: these columns are totals or text, and are not used: {left_out}."
    )
    return layout._replace(header=["" if at in extras else t for at, t in enumerate(header)])


def _ages_down(file: File, layout: Layout, vocabulary: Vocabulary, findings: Findings) -> Layout:
    place = f"{file}, row {layout.header_row}"
    if doubtful := wide.doubtful_headings(layout.header):
        raise InputError(
            f"{place}: '{abridged(doubtful)}' is not read as an age. Write it as 7 or 15+, or "
            "remove the column."
        )
    values = [column for column in vocabulary.columns if not column.key]
    if wide.has_quantity(layout.header):
        header, body, repeated = wide.by_quantity(*wide.unfolded(layout.header, layout.body, ""))
        findings.refuse(file, repeated, "it is a duplicate of an earlier row. Delete one.")
        return layout._replace(header=header, body=body)
    if len(values) > 1:
        raise InputError(
            f"{place}: ages run across, and nothing says what the values are. Add a column "
            f"'{wide.QUANTITY}' that gives, for each row, one of: "
            f"{', '.join(column.name for column in values)}."
        )
    # A title such as 'Weight (g)' is the only place where such a table can state its unit.
    captions = (vocabulary.heading(caption) for caption in layout.captions)
    titles = [one.title for one in captions if one and one.column == values[0] and one.converts]
    header, body = wide.unfolded(layout.header, layout.body, [values[0].name, *titles][-1])
    # Species in one table need not have the same ages. An age that is needed is missed later.
    body = [row for row in body if row.cells[-1] or not values[0].complete]
    return layout._replace(header=header, body=body)


def _values(
    file: File, layout: Layout, headings: Mapping[int, Heading], findings: Findings
) -> pd.DataFrame:
    body = layout.body
    numeric = [at for at, heading in headings.items() if heading.column.kind != "text"]
    mark = decimal_mark((row.cells[at] for row in body for at in numeric), layout.delimiter)
    # Names, such as a fleet's, tell one series from another. Dates do not.
    texts = ([row.cells[at] for row in body] for at in headings if at not in numeric)
    names = [cells for cells in texts if 2 * len(set(cells)) <= len(cells)]
    series = list(zip([""] * len(body), *names, strict=True))
    columns = {
        heading.column.name: read_column(file, body, at, heading, mark, series, findings)
        for at, heading in headings.items()
    }
    table = pd.DataFrame(columns, index=[row.number for row in body])
    table.attrs = {"header_row": layout.header_row, "header": list(filter(None, layout.header))}
    return table
