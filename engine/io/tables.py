"""Delimited text read against declared columns. Every problem is named by file, row and column."""

import contextlib
import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.io import wide
from baranov.engine.io.files import File, canonical
from baranov.engine.io.numbers import MISSING, decimal_mark, parse_number

DELIMITERS = (",", ";", "\t", "|")
MOST_ROWS = 500_000
MOST_TITLE_ROWS = 30
MOST_PROBLEMS_SHOWN = 40


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["number", "integer", "text"] = "number"
    required: bool = False
    key: bool = False  # the key columns together tell rows apart, and cannot be empty
    complete: bool = False  # no cell may be empty
    lower: float = 0.0
    upper: float = math.inf
    positive: bool = False
    aliases: tuple[str, ...] = ()
    unit: str = ""  # what the model wants, such as "kg"; a heading that states another is converted
    meaning: str = ""  # one sentence: what the value is, and when in the year it is measured


YEAR = Column("year", "integer", required=True, key=True, upper=9999)
AGE = Column("age", "integer", required=True, key=True, upper=200)


class Findings:
    """Collects problems, so that all are listed at once, and notes on what was assumed."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self.notes: list[str] = []

    def at_rows(self, file: File, rows: pd.Series, what: str) -> None:
        """One problem for each row where `rows` is true."""
        self.problems += [f"{file}, row {row}: {what}" for row in rows.index[rows]]

    def raise_problems(self) -> None:
        self.problems = list(dict.fromkeys(self.problems))
        if hidden := self.problems[MOST_PROBLEMS_SHOWN:]:
            rest = f"... and {len(hidden)} more problems. Correct these first."
            raise InputError(*self.problems[:MOST_PROBLEMS_SHOWN], rest)
        if self.problems:
            raise InputError(*self.problems)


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

    With `others`, every further column is read like that one, under its own heading.
    """
    text, assumed = file.decode()
    if text.count("\n") > MOST_ROWS:
        raise InputError(
            f"{file}: it has over {MOST_ROWS:,} rows, which is the limit. Check the file."
        )
    if assumed:
        findings.notes.append(f"{file} is not UTF-8 and was read as Windows-1252: check its names.")
    known = {name: column for column in columns for name in (column.name, *column.aliases)}
    delimiter, header_row, rows = _split(file, text, set(known))
    header = rows[header_row - 1]
    if others is not None:
        extra = {canonical(title): replace(others, name=title) for title in header if title}
        if not set(extra) - set(known):
            findings.problems.append(
                f"{file}, row {header_row}: it has no columns of values. Add them."
            )
        known = extra | known
    body, misshapen = [], []
    width = max(index for index, cell in enumerate(header) if cell) + 1
    for number, cells in enumerate(rows[header_row:], header_row + 1):
        if any(cells[len(header) :]) or (any(cells) and len(cells) < width):
            misshapen.append(
                f"{file}, row {number}: it has {len(cells)} cells and the header has {width}. "
                f"Give every column a cell (empty if missing) and quote any {delimiter!r} in one."
            )
        elif any(cells):
            body.append(wide.Row(number, cells))
    if AGE.name in known and AGE.name not in map(canonical, header):
        header, body = _ages_down(file, header_row, header, body, columns, findings)
    positions = _positions(file, header_row, header, known, findings)
    if positions is None:
        return pd.DataFrame()
    findings.problems += misshapen
    if not body:
        findings.problems.append(f"{file}, row {header_row}: no data follow the header. Add rows.")
    numeric = [at for column, at in positions.items() if column.kind != "text"]
    mark = decimal_mark((row.cells[at] for row in body for at in numeric), delimiter)
    problems_before = len(findings.problems)
    frame = pd.DataFrame(
        {
            column.name: _values(file, body, column, at, mark, findings)
            for column, at in positions.items()
        },
        index=[row.number for row in body],
    )
    frame.attrs["header_row"] = header_row
    if len(findings.problems) == problems_before:
        _check_duplicates(file, frame, [column for column in positions if column.key], findings)
    return frame


def _ages_down(
    file: File,
    row: int,
    header: list[str],
    body: list[wide.Row],
    columns: Sequence[Column],
    findings: Findings,
) -> tuple[list[str], list[wide.Row]]:
    """A table with ages across in its long form; any other as it is."""
    if len(wide.age_columns(header)) < 2:
        return header, body
    if doubtful := wide.doubtful_headings(header):
        raise InputError(
            f"{file}, row {row}: '{abridged(doubtful)}' is not read as an age. Write it as 7 "
            "or 15+, or remove the column."
        )
    values = [column.name for column in columns if not column.key]
    # Species in one table need not have the same ages. An age that is needed is missed later.
    ragged = any(column.complete for column in columns if not column.key)
    if wide.QUANTITY in map(canonical, header):
        header, body, repeated = wide.by_quantity(*wide.unfolded(header, body, "value"))
        findings.problems += [
            f"{file}, row {number}: it is a duplicate of an earlier row. Delete one."
            for number in repeated
        ]
        return header, body
    if len(values) > 1:
        raise InputError(
            f"{file}, row {row}: ages run across, and nothing says what the values are. Add a "
            f"column '{wide.QUANTITY}' that gives, for each row, one of: {', '.join(values)}."
        )
    header, body = wide.unfolded(header, body, values[0])
    return header, [row for row in body if row.cells[-1] or not ragged]


def _split(file: File, text: str, known: set[str]) -> tuple[str, int, list[list[str]]]:
    """The delimiter and header row that show the most known names, and all rows."""

    def rows(content: str, delimiter: str) -> list[list[str]]:
        reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
        try:
            return [[cell.strip() for cell in cells] for cells in reader]
        except csv.Error as error:
            raise InputError(
                f"{file}, row {reader.line_num}: {error}. Look for an unclosed quotation mark."
            ) from None

    top = "\n".join(text.split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS])
    candidates = [
        (len(known & set(map(canonical, cells))), delimiter, number)
        for delimiter in DELIMITERS
        for number, cells in enumerate(rows(top, delimiter), 1)
    ]
    matched, delimiter, header_row = max(candidates, key=lambda c: c[0], default=(0, ",", 1))
    if not matched and YEAR.name in known:
        # A wide table often leaves the heading of its years blank.
        for delimiter in DELIMITERS:
            filled = [(n, cells) for n, cells in enumerate(rows(top, delimiter), 1) if any(cells)]
            years = [bool(re.fullmatch(r"[12]\d{3}", cells[0])) for _, cells in filled]
            if any(years) and not years[0] and len((above := filled[years.index(True) - 1])[1]) > 1:
                table = rows(text, delimiter)
                table[above[0] - 1][0] = YEAR.name
                return delimiter, above[0], table
    if not matched:
        raise InputError(
            f"{file}, row 1: there is no header. Start the table with a row that names its "
            f"columns, from: {', '.join(sorted(known))}."
        )
    return delimiter, header_row, rows(text, delimiter)


def _positions(
    file: File, row: int, header: list[str], known: dict[str, Column], findings: Findings
) -> dict[Column, int] | None:
    positions: dict[Column, int] = {}
    problems, unused = [], []
    for at, title in enumerate(header):
        column = known.get(canonical(title))
        if column in positions:
            problems.append(f"there are two columns for '{column.name}'. Keep one.")
        elif column:
            positions[column] = at
        elif title:
            unused.append(title)
    if unused:
        findings.notes.append(f"{file}: these columns are not used: {abridged(unused)}.")
    problems += [
        f"the column '{column.name}' is missing (found: {', '.join(filter(None, header))}). "
        "Add it, or correct its heading."
        for column in dict.fromkeys(known.values())
        if column.required and column not in positions
    ]
    findings.problems += [f"{file}, row {row}: {problem}" for problem in problems]
    return None if problems else positions


def _values(
    file: File, body: list[wide.Row], column: Column, at: int, mark: str | None, findings: Findings
) -> list[float | str]:
    """Years, ages and names repeat, so each distinct cell is converted once."""
    good = {}
    for cell in {row.cells[at] for row in body}:
        with contextlib.suppress(ValueError):
            good[cell] = _convert(column, cell, mark)
    return [
        good[row.cells[at]]
        if row.cells[at] in good
        else _cell(file, row, column, at, mark, findings)
        for row in body
    ]


def _cell(
    file: File, row: wide.Row, column: Column, at: int, mark: str | None, findings: Findings
) -> float | str:
    cell = row.cells[at]
    try:
        return _convert(column, cell, mark)
    except ValueError as error:
        shown = f"'{cell[:40]}'" if cell else "the cell"
        where = f"{row.heading} ({column.name})" if row.heading and not column.key else column.name
        findings.problems.append(f"{file}, row {row.number}, column {where}: {shown} {error}")
        return math.nan


def _convert(column: Column, cell: str, mark: str | None) -> float | str:
    if (column.key or column.complete) and (
        not cell or (column.kind != "text" and cell.casefold() in MISSING)
    ):
        raise ValueError("gives no value, and every row needs one. Fill it in, or delete the row.")
    if column.kind == "text":
        return " ".join(cell.split())
    # "15+" is how a plus group is written.
    value = parse_number(cell.removesuffix("+") if column.name == "age" else cell, mark)
    if value < 0 <= column.lower:
        raise ValueError("is negative. Correct it, or leave it empty if the value is missing.")
    if value == 0 and column.positive:
        raise ValueError("must be above zero. Correct it.")
    if value < column.lower or value > column.upper:
        raise ValueError(
            f"is outside the range {column.lower:g} to {column.upper:g}. Check it and its unit."
        )
    if column.kind == "integer" and not math.isnan(value):
        if not value.is_integer():
            raise ValueError("is not a whole number. Correct it.")
        return int(value)
    return value


def _check_duplicates(
    file: File, frame: pd.DataFrame, keys: list[Column], findings: Findings
) -> None:
    first_rows: dict[tuple[object, ...], tuple[int, object]] = {}
    for at, (row, *values) in enumerate(
        frame[[key.name for key in keys]].itertuples() if keys else ()
    ):
        first_at, first = first_rows.setdefault(
            tuple(canonical(v) if isinstance(v, str) else v for v in values), (at, row)
        )
        if first_at != at:
            what = ", ".join(f"{key.name} {value}" for key, value in zip(keys, values, strict=True))
            findings.problems.append(
                f"{file}, row {row}: it is a duplicate of row {first} ({what}). Delete one, or "
                "combine them."
            )
