"""The syntax of SAM's model.cfg: `$name` starts a key, and its values run to the next."""

import math
from collections.abc import Sequence
from itertools import accumulate, chain

from baranov.engine.errors import InputError, abridged, suggestion
from baranov.engine.io.files import File
from baranov.engine.io.fortran import fortran_number

NONE = -1  # what NA, and any other negative entry, is read as


class Configuration:
    """Each reader gives None for a key that is absent or at fault, so that all faults are listed."""

    def __init__(self, file: File | None, known: Sequence[str]) -> None:
        self.file = file
        self.surplus: list[str] = []  # the keys that have more columns than are read
        self._rows: dict[str, list[list[str]]] = {}
        self._lines: dict[str, int] = {}
        self._problems: dict[str, str] = {}
        if file is not None:
            self._split(file, known)

    def _split(self, file: File, known: Sequence[str]) -> None:
        rows: list[list[str]] | None = None
        for number, line in enumerate(file.text().split("\n"), 1):
            continued, *begun = line.split("#")[0].split("$")
            if words := continued.split():
                if rows is None:
                    raise InputError(
                        f"{file}, line {number}: '{words[0][:40]}' comes before any key. Put its "
                        "key above it, such as $minAge, or start a comment with #."
                    )
                rows.append(words)
            for part in begun:
                key, *words = part.split() or [""]
                key, rows = key[:40], [words] if words else []
                if key in self:
                    self.refuse(key, f"is given again on line {number}. Keep one.")
                    continue
                self._rows[key], self._lines[key] = rows, number
                if key not in known:
                    self.refuse(key, f"is not a key. {suggestion(key, known)}")
        if rows is None:
            raise InputError(f"{file}: it has no key, such as $minAge. Add some, or remove it.")

    def __contains__(self, key: str) -> bool:
        return key in self._rows

    def place(self, key: str) -> str:
        line = f", line {self._lines[key]}" if key in self else ""
        return f"{self.file}{line}: ${key}"

    def refuse(self, key: str, what: str) -> None:
        """A key's first fault is kept, since the rest often follow from it."""
        self._problems.setdefault(key, f"{self.place(key)} {what}")

    def raise_problems(self) -> None:
        if self._problems:
            raise InputError(*self._problems.values())

    def words(self, key: str) -> list[str]:
        """All its values, without their quotes. An absent key has none."""
        return [word.strip("\"'") for word in chain(*self._rows.get(key, []))]

    def numbers(self, key: str) -> list[float] | None:
        """However many it has, with NaN for NA."""
        values = []
        for word in self.words(key):
            if (value := math.nan if word.upper() == "NA" else fortran_number(word)) is None:
                self.refuse(key, f"holds '{word[:40]}', which is not a number. Correct it.")
                return None
            values.append(value)
        return values if key in self else None

    def has_count(self, key: str, counts: Sequence[int], wanted: str) -> bool:
        count = len(self.words(key))
        if key in self and count not in counts:
            self.refuse(key, f"has {_counted(count, 'value')}. Give {wanted}.")
        return key in self and count in counts

    def integers(self, key: str) -> list[int] | None:
        if (values := self.numbers(key)) is None:
            return None
        if broken := [value for value in values if value % 1 > 0]:
            self.refuse(key, f"holds {broken[0]:g}. Give whole numbers.")
            return None
        return [int(value) if value >= 0 else NONE for value in values]

    def integer(self, key: str) -> int | None:
        values = self.integers(key) if self.has_count(key, [1], "one") else None
        return values[0] if values else None

    def matrix(self, key: str, rows: Sequence[str], columns: range) -> list[dict[int, int]] | None:
        """For each of the named rows, its entry at each age in `columns`."""
        if (values := self.integers(key)) is None:
            return None
        lengths, width = [len(row) for row in self._rows[key]], len(columns)
        ends = set(range(width, len(values) + 1, width))
        rewrapped = len(lengths) == 1 or ends <= set(accumulate(lengths))
        if len(values) != len(rows) * width or not rewrapped:
            if fault := _shape_fault(lengths, rows, columns):
                self.refuse(key, fault)
                return None
            width = lengths[0]
            self.surplus.append(key)
        return [dict(zip(columns, values[at * width :], strict=False)) for at in range(len(rows))]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _shape_fault(lengths: list[int], rows: Sequence[str], columns: range) -> str | None:
    if len(lengths) != len(rows):
        more = " A second catch fleet, or tags, cannot be fitted." * (len(lengths) > len(rows) > 1)
        return f"has {_counted(len(lengths), 'row')}. Give {len(rows)}, for {abridged(rows)}.{more}"
    usual = max(len(columns), sorted(lengths)[(len(lengths) - 1) // 2])
    for name, length in zip(rows, lengths, strict=True):
        if length != usual:
            return (
                f"has {_counted(length, 'value')} in the row of {name}. Give every row "
                f"{len(columns)}, for ages {columns[0]}-{columns[-1]}."
            )
    return None
