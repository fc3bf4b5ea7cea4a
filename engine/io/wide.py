"""Tables with ages across, turned into a row per age."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from baranov.engine.io.files import canonical

QUANTITY = "quantity"
_AGE_HEADING = re.compile(r"(?:age|a|x)?[_.]?(\d{1,3})(?:[.,]0+)?_?(?:\+|plus)?")


class Row(NamedTuple):
    number: int
    cells: list[str]
    heading: str = ""  # in a wide table, of the column that it came from


def age_columns(header: Sequence[str]) -> dict[int, str]:
    """The ages that headings such as 4, 'age 4' and '15+' stand for, by position."""
    matches = {at: _AGE_HEADING.fullmatch(canonical(title)) for at, title in enumerate(header)}
    return {at: match[1] for at, match in matches.items() if match}


def doubtful_headings(header: Sequence[str]) -> list[str]:
    """Those that may be meant as an age. To pass one over would move the plus group."""
    ages = age_columns(header)
    return [
        t
        for at, t in enumerate(header)
        if at not in ages and re.search(r"\d|\+|plus|older", t, re.I)
    ]


def unfolded(header: list[str], body: list[Row], value: str) -> tuple[list[str], list[Row]]:
    """The cells under the ages become the column `value`."""
    ages = age_columns(header)
    kept = [at for at in range(len(header)) if at not in ages and header[at]]
    rows = [
        Row(row.number, [*(row.cells[k] for k in kept), age, row.cells[at]], header[at])
        for row in body
        for at, age in ages.items()
    ]
    return [*(header[at] for at in kept), "age", value], rows


def by_quantity(header: list[str], body: list[Row]) -> tuple[list[str], list[Row], list[int]]:
    """An unfolded table with a column for each name under 'quantity'; and its repeated rows."""
    named = [canonical(title) for title in header].index(QUANTITY)
    quantities = list(dict.fromkeys(canonical(row.cells[named]) for row in body))
    groups: dict[tuple[str, ...], tuple[Row, dict[str, str]]] = {}
    repeated = []
    for row in body:
        *keys, value = row.cells
        quantity = canonical(keys.pop(named))
        values = groups.setdefault(tuple(keys), (row, {}))[1]
        repeated += [row.number] * (quantity in values)
        values[quantity] = value
    rows = [
        Row(first.number, [*keys, *(values.get(name, "") for name in quantities)], first.heading)
        for keys, (first, values) in groups.items()
        if any(values.values())  # species in one table need not have the same ages
    ]
    return [*header[:named], *header[named + 1 : -1], *quantities], rows, sorted(set(repeated))
