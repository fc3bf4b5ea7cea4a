"""Tables with ages across, turned into a row per age."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from baranov.engine.io.files import canonical
from baranov.engine.io.totals import is_summary

QUANTITY = "quantity"
# R writes the heading '15+' as 'X15.'.
_AGE = re.compile(
    r"(?P<word>age|a|x)?[_.]?(?P<from>>=|≥)?_?(?P<age>\d{1,3})(?:[.,]0+)?[_.]?(?P<plus>\+|plus)?"
)


class Row(NamedTuple):
    number: int
    cells: list[str]
    heading: str = ""  # in a wide table, of the column that it came from


@lru_cache(4096)
def age_label(text: str) -> str | None:
    """'4' for 4, 'Age-4' or 'A4'; '15+' for a plus group."""
    match = _AGE.fullmatch(canonical(text))
    if not match or text.startswith(("-", ".", "(")):
        return None
    plus = match["plus"] or match["from"] or (match["word"] and text.endswith("."))
    return match["age"] + "+" * bool(plus)


def age_columns(header: Sequence[str]) -> dict[int, str]:
    """The ages that headings stand for, by position."""
    return {at: age for at, title in enumerate(header) if (age := age_label(title))}


def has_quantity(header: Sequence[str]) -> bool:
    return QUANTITY in map(canonical, header)


def doubtful_headings(header: Sequence[str]) -> list[str]:
    """Those that may be meant as an age. To pass one over would move the plus group."""
    return [
        title
        for title in header
        if re.search(r"\d|\+|plus|older|^#", title, re.I)
        and not (age_label(title) or is_summary(title))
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
    quantities = {canonical(row.cells[named]): row.cells[named] for row in body}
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
    return [*header[:named], *header[named + 1 : -1], *quantities.values()], rows, repeated
