"""Where the table lies in a file: its header and its rows, apart from titles, totals and notes."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from baranov.engine.errors import InputError
from baranov.engine.io import wide
from baranov.engine.io.columns import YEAR, Column
from baranov.engine.io.files import File
from baranov.engine.io.findings import Findings
from baranov.engine.io.headings import Vocabulary
from baranov.engine.io.numbers import SPREADSHEET_ERROR, is_number
from baranov.engine.io.totals import is_summary
from baranov.engine.io.units import unit_named
from baranov.engine.io.wide import Row

DELIMITERS = (",", ";", "\t", "|")
MOST_ROWS = 500_000
MOST_TITLE_ROWS = 30
_YEAR = re.compile(r"[12]\d{3}")
# What R, readr and pandas call a column that had no heading.
_UNNAMED = re.compile(r"X(?:\.1)?|NA|NaN|n/a|\.\.\.\d+|Unnamed: \d+")


class Layout(NamedTuple):
    delimiter: str
    header_row: int
    header: list[str]
    body: list[Row]
    captions: list[str]  # the cells above the header, and any that stood over the years


def find_table(file: File, vocabulary: Vocabulary, findings: Findings) -> Layout:
    text, assumed = file.decode()
    if text.count("\n") > MOST_ROWS:
        raise InputError(
            f"{file}: it has over {MOST_ROWS:,} rows, which is the limit. Check the file."
        )
    if assumed:
        findings.notes.warn(f"{file} is not UTF-8 and was read as Windows-1252: check its names.")
    lines = text.split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS]
    delimiter, header_row = _find_header(file, "\n".join(lines), vocabulary)
    rows = _rows(file, text, delimiter)
    captions = [cell for row in rows if row.number < header_row for cell in row.cells if cell]
    first, *body = (row for row in rows if row.number >= header_row)
    header = ["" if _UNNAMED.fullmatch(title) else title for title in first.cells]
    if body and len(body[0].cells) == len(header) + 1 and body[0].cells[-1]:
        # R's write.table gives its row names, which it quotes, no heading.
        name = body[0].cells[0]
        if is_number(name) and (f'\n"{name}"{delimiter}' in text or wide.age_label(header[0])):
            header.insert(0, "")
    if body and (joined := _two_row_header(header, body[0].cells, vocabulary)):
        header, body = joined, body[1:]
    years = [bool(_YEAR.fullmatch(row.cells[0])) for row in body]
    names = {column.name for column in vocabulary.columns}
    # A wide table often leaves the heading of its years blank, or names its values there.
    named = vocabulary.named(header)
    corner = not header[0] or not named or wide.age_columns(header)
    if corner and YEAR.name in names - named and 2 * sum(years) > len(years):
        if header[0]:
            findings.notes.assume(f"{file}: the column under '{header[0]}' is read as year.")
        captions.append(header[0])
        header[0] = YEAR.name
    return Layout(delimiter, header_row, header, body, captions)


def _rows(file: File, text: str, delimiter: str) -> list[Row]:
    """Those that hold anything."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(at, [cell.strip() for cell in cells]) for at, cells in enumerate(reader, 1)]
    except csv.Error as error:
        raise InputError(
            f"{file}, row {reader.line_num}: {error}. Look for an unclosed quotation mark."
        ) from None
    return [row for row in rows if any(row.cells)]


def _find_header(file: File, top: str, vocabulary: Vocabulary) -> tuple[str, int]:
    """The delimiter and row that show the most known names, or else the row above the years."""
    names = [column.name for column in vocabulary.columns]
    for delimiters, fewest in ((DELIMITERS, 1), (" ", 2)):
        tables = {delimiter: _rows(file, top, delimiter) for delimiter in delimiters}
        candidates = [
            (len(vocabulary.named(row.cells)) + wide.has_quantity(row.cells), delimiter, row.number)
            for delimiter, rows in tables.items()
            for row in rows
            if sum(map(bool, row.cells)) > 1
        ]
        matched, delimiter, number = max(candidates, key=lambda c: c[0], default=(0, ",", 1))
        if matched >= fewest:
            return delimiter, number
        for delimiter, rows in tables.items() if YEAR.name in names else ():
            years = [bool(_YEAR.fullmatch(row.cells[0]) and row.cells[1:]) for row in rows]
            if any(years) and not years[0] and (above := rows[years.index(True) - 1]).cells[1:]:
                return delimiter, above.number
    raise InputError(
        f"{file}, row 1: there is no header. Start the table with a row that names its "
        f"columns, from: {', '.join(names)}."
    )


def _two_row_header(top: list[str], below: list[str], vocabulary: Vocabulary) -> list[str] | None:
    """The header joined with a second row, if that holds its ages or its units."""
    top, below = (cells + [""] * (max(len(top), len(below)) - len(cells)) for cells in (top, below))
    filled = [at for at, cell in enumerate(below) if cell]
    ages = [int(age.rstrip("+")) for age in wide.age_columns(below).values()]
    in_order = ages == list(range(ages[0], ages[0] + len(filled))) if ages[1:] else False
    if in_order and filled[0] and len({top[at] for at in filled} - {""}) <= 1:
        return [cell or title for title, cell in zip(top, below, strict=True)]
    if any(unit_named(below[at]) for at in filled) and not any(map(is_number, below)):
        return [_with_unit(*pair, vocabulary) for pair in zip(top, below, strict=True)]
    return None


def _with_unit(title: str, cell: str, vocabulary: Vocabulary) -> str:
    heading, unit = vocabulary.heading(title), cell.strip("()[]-")
    if not (title and unit) or (heading and heading.column.key):
        return title
    if heading and heading.unit:  # the two must agree, or the joined heading is refused
        agree = heading.unit == unit_named(unit)
        return title if agree else f"{heading.column.stem} ({title}, {unit})"
    return f"{title} ({unit})"


@dataclass(frozen=True)
class _RowTests:
    """What tells the rows that are not data from those that are."""

    header: list[str]
    anchors: list[int]  # a row of data has a number in each of these: its year, age or day

    def anchors_of(self, row: Row) -> list[str]:
        return [row.cells[at] for at in self.anchors if at < len(row.cells)]

    def is_text(self, row: Row) -> bool:
        return (
            not any(map(is_number, self.anchors_of(row)))
            and bool(re.search(r"[^\W\d_]{3}", _label(row)))
            and not any(map(SPREADSHEET_ERROR.fullmatch, row.cells))
            and sum(map(is_number, row.cells)) <= bool(self.anchors)
        )

    def is_closing_total(self, row: Row, body: list[Row]) -> bool:
        if not is_summary(_label(row)) or any(map(is_number, self.anchors_of(row))):
            return False
        return bool(self.anchors) or sum(_label(other) == _label(row) for other in body) == 1

    def is_aside(self, row: Row) -> bool:
        return (
            row.cells == self.header
            or any(map(is_summary, self.anchors_of(row)))
            or not "".join(row.cells).strip("-=*_:")
            or (row.cells[0].startswith("#") and self.is_text(row))
        )

    def is_footer(self, row: Row, body: list[Row]) -> bool:
        return self.is_aside(row) or self.is_text(row) or self.is_closing_total(row, body)


def _label(row: Row) -> str:
    return next(filter(None, row.cells))


def data_rows(
    file: File, layout: Layout, columns: Mapping[int, Column], findings: Findings
) -> list[Row]:
    """The body without its totals, footnotes and repeated headers, each row as wide as the header."""
    header, body = layout.header, list(layout.body)
    anchors = [at for at, c in columns.items() if c.kind == "integer" and c.needs_value]
    width = max(at for at, title in enumerate(header) if title) + 1
    tests, passed = _RowTests(header, anchors), []
    while body and tests.is_footer(body[-1], body):
        passed.append(body.pop().number)
    kept: list[Row] = []
    texts, misshapen = [], []
    for row in body:
        if anchors and len(row.cells) == len(header) and "".join(tests.anchors_of(row)).isdigit():
            kept.append(row)  # nearly every row, and quick to tell
        elif tests.is_aside(row):
            passed.append(row.number)
        elif (anchors or len(row.cells) < width) and tests.is_text(row):
            texts.append(row.number)
        elif any(row.cells[len(header) :]) or len(row.cells) < width:
            misshapen.append(row)
        else:
            kept.append(Row(row.number, (row.cells + [""] * len(header))[: len(header)]))
    findings.note(file, passed, "totals, notes and repeated headers are passed over")
    findings.refuse(file, texts, "it looks like a note or a subheading, and not data. Delete it.")
    if misshapen:
        findings.refuse(
            file,
            (row.number for row in misshapen),
            f"it has {len(misshapen[0].cells)} cells and the header has {width}. Give every column "
            f"a heading and a cell (empty if missing), and quote any {layout.delimiter!r} in one.",
        )
    elif not kept and not texts:
        findings.refuse(file, [layout.header_row], "no data follow the header. Add rows.")
    for at, column in columns.items():
        if column.key or (column.complete and (column.kind == "text" or column.name == YEAR.name)):
            _fill_down(file, kept, at, column, findings)
    return kept


def _fill_down(file: File, body: list[Row], at: int, column: Column, findings: Findings) -> None:
    """Merged cells and pivot tables give a label once, for all the rows of its group."""
    labels = [row.cells[at] for row in body if row.cells[at]]
    # A few empty cells are slips. So are many, in a column that repeats its labels anyway.
    repeats = not column.key and len(set(labels)) < len(labels)
    if not body or not body[0].cells[at] or 4 * len(labels) > 3 * len(body) or repeats:
        return
    for above, row in pairwise(body):
        row.cells[at] = row.cells[at] or above.cells[at]
    findings.notes.assume(
        f"{file}: an empty {column.name} is taken from the row above, as merged cells mean it."
    )


def check_unheaded(file: File, layout: Layout, across: bool, findings: Findings) -> None:
    """Name each column that has no heading. Among columns that run `across`, it may be one of them."""
    header = layout.header
    for at in (at for at, title in enumerate(header) if not title):
        if not (cells := [row.cells[at] for row in layout.body if row.cells[at]]):
            continue
        letter = chr(64 + at // 26) * (at > 25) + chr(65 + at % 26)
        row_names = not any(header[:at]) and len(set(cells)) == len(layout.body)
        row_names = row_names and all(cell.isdigit() for cell in cells)
        adjoins = any(header[max(at - 1, 0) : at + 2])
        if across and adjoins and not row_names and 2 * sum(map(is_number, cells)) > len(cells):
            what = "it has values and no heading. Give it one, or delete the column."
            findings.refuse(file, [layout.header_row], what, letter)
        else:
            findings.notes.append(f"{file}: column {letter} has no heading, and is not used.")
