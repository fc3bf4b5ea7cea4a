"""ICES (Lowestoft) files: a table by year and age, or a set of survey series."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError
from baranov.engine.io.files import File
from baranov.engine.io.fortran import fortran_number

_MOST_CELLS = 50_000
_NINES = (99, 999, 9999, 99999, 999999)


class Survey(NamedTuple):
    name: str
    place: str  # the file, and the line of its name
    time: float  # the share of the year gone at its middle
    table: pd.DataFrame  # years down and ages across; an index without ages has the one age -1


class _Lines:
    def __init__(self, file: File) -> None:
        self.file, self.number = file, 1
        title, *rest = file.text().split("\n")
        lines = [(n, line.split("#")[0].strip()) for n, line in enumerate(rest, 2)]
        self._left = [(n, line) for n, line in reversed(lines) if line]
        if not title.strip() and self._left and self._left[-1][1][0].isalpha():
            self._left.pop()

    def __bool__(self) -> bool:
        return bool(self._left)

    def refuse(self, what: str) -> InputError:
        return InputError(f"{self.file}, line {self.number}: {what}")

    def text(self, wanted: str) -> str:
        if not self._left:
            raise self.refuse(f"the file ends before {wanted}. Add it, or correct the years.")
        self.number, line = self._left.pop()
        return line

    def numbers(self, count: int, wanted: str, exactly: bool = True) -> list[float]:
        words = self.text(wanted).replace(", ", " ").split()
        if len(words) < count or (exactly and len(words) > count):
            raise self.refuse(
                f"it has {len(words)} values, and {wanted} needs {count}. Correct it, or the ages "
                "and layout above it. Write -1 for a missing value."
            )
        return [self._number(word) for word in words[:count]]

    def _number(self, word: str) -> float:
        if (value := math.nan if word.upper() == "NA" else fortran_number(word)) is not None:
            return value
        raise self.refuse(f"'{word[:40]}' is not a number. Correct it, with a point for decimals.")

    def span(self, of: str) -> range:
        first, last = self.numbers(2, f"the first and last {of}", exactly=False)
        if not (first.is_integer() and last.is_integer() and -1 <= first <= last <= 9999):
            raise self.refuse(f"{first:g} to {last:g} is not a range of {of}s. Correct it.")
        return range(int(first), int(last) + 1)

    def rows(self, width: int, names: list[str]) -> Array:
        """A row for each name. Nines that dwarf all else are not believed."""
        read = [(self.numbers(width, name), self.number) for name in names]
        values = np.array([row for row, _ in read])
        nines = np.isin(values, _NINES)
        others = values[~nines & (values > 0)]
        if len(others) > 3 and len(coded := np.argwhere(nines & (values > 3 * others.max()))):
            row, column = coded[0]
            self.number = read[row][1]
            raise self.refuse(
                f"{values[row, column]:g} looks like a code for a missing value. Write -1 for each."
            )
        return values

    def table(self, years: range, ages: range, rows: Array) -> pd.DataFrame:
        if len(years) * len(ages) > _MOST_CELLS:
            raise self.refuse(f"{len(years)} years of {len(ages)} ages is too many. Correct them.")
        values = np.broadcast_to(rows, (len(years), len(ages)))
        return pd.DataFrame(np.where(values >= 0, values, np.nan), years, ages)


def read_ices_table(file: File) -> pd.DataFrame:
    """Years down and ages across, with NaN where a value is missing."""
    lines = _Lines(file)
    lines.text("its two codes")
    years, ages = lines.span("year"), lines.span("age")
    (layout,) = lines.numbers(1, "the layout code", exactly=False)
    if layout not in (1, 2, 3, 5):
        raise lines.refuse(f"the layout code is {layout:g}. Give 1, 2, 3 or 5.")
    width = len(ages) if layout in (1, 2) else 1
    names = [f"the row of {year}" for year in years] if layout in (1, 5) else ["the row of values"]
    table = lines.table(years, ages, lines.rows(width, names))
    if lines:
        lines.text("")
        raise lines.refuse("there are more rows than its years and layout call for. Correct those.")
    return table


def read_ices_surveys(file: File) -> Iterator[Survey]:
    lines = _Lines(file)
    lines.text("its count of series")
    while lines:
        name = " ".join(lines.text("a name").split())
        if " " in name and all(fortran_number(word) is not None for word in name.split()):
            raise lines.refuse(
                "there are numbers where the name of a survey is due. Add the name, or correct "
                "the years of the survey above."
            )
        place, years = f"{file}, line {lines.number}", lines.span("year")
        *_, start, end = lines.numbers(4, "two codes and the time of year", exactly=False)
        if not 0 <= start <= end <= 1:
            raise lines.refuse(
                f"{start:g} to {end:g} is not a part of a year. Give two from 0 to 1."
            )
        ages = lines.span("age")
        rows = lines.rows(1 + len(ages), [f"the row of {year} in '{name[:40]}'" for year in years])
        index = rows[:, 1:] / np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
        yield Survey(name, place, (start + end) / 2, lines.table(years, ages, index))
