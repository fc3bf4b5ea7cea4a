"""ASAP3 input files: one stream of numbers, read by position."""

import math
from dataclasses import dataclass

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError
from baranov.engine.io.files import File
from baranov.engine.io.fortran import fortran_number

CHECK_VALUE = -23456
_INDEX_FIELDS = (
    "units",
    "composition_units",
    "weights",
    "month",
    "linked_fleet",
    "selectivity",
    "first_age",
    "last_age",
    "use_composition",
    "use",
)


@dataclass(frozen=True)
class Asap:
    """The fields that Baranov uses, as the file has them. Ages run from 1."""

    years: Array
    natural_mortality: Array  # (year, age)
    fecundity_is_maturity: bool
    spawning_time: float
    maturity: Array
    weights: Array  # (matrix, year, age)
    pointers: Array  # from 0: catch and discards by fleet, their totals, spawning, 1 January
    fleet_ages: Array  # (first and last, fleet)
    catch: Array  # (fleet, year, age and then total weight)
    discards: Array
    index_settings: dict[str, Array]
    indices: Array  # (index, year, [year, value, CV, ages..., sample size])
    catch_cv: Array  # (year, fleet)
    catch_sample_size: Array
    names: list[str]  # of the fleets, and then of the indices; empty if not all are given


class _Stream:
    def __init__(self, file: File) -> None:
        self.file, self.at, self.lines = file, 0, file.text().split("\n")
        self.words = [
            (word, number)
            for number, line in enumerate(self.lines, 1)
            for word in line.split("#")[0].split()
        ]

    def refuse(self, what: str) -> InputError:
        line = self.words[max(self.at - 1, 0)][1] if self.words else 1
        return InputError(f"{self.file}, line {line}: {what}")

    def take(self, field: str, *shape: int) -> Array:
        count, values = math.prod(shape), []
        if self.at + count > len(self.words):
            self.at = len(self.words)
            raise self.refuse(f"the file ends within {field}. Give a whole ASAP3 file.")
        for word, _ in self.words[self.at : self.at + count]:
            self.at += 1
            if (value := fortran_number(word)) is None:
                remedy = (
                    "Correct it, with a point for decimals, or look for a missing value before it."
                    if self.at > 1
                    else "If this is one of a set of ICES files, give their folder."
                )
                raise self.refuse(
                    f"'{word[:40]}' in {field} is not a number. {remedy} Start comments with #."
                )
            values.append(value)
        return np.reshape(values, shape)

    def whole(self, field: str, lowest: int, highest: int, *shape: int) -> Array:
        values = self.take(field, *shape)
        if ((values % 1 != 0) | (values < lowest) | (values > highest)).any():
            raise self.refuse(
                f"{field} must be whole, from {lowest} to {highest}. Correct it, or look for a "
                "missing or extra value before it."
            )
        return values.astype(int)

    def indices(self, years: Array, used: Array, ages: int) -> Array:
        """Each row starts with its year, which shows a slip long before the check value does."""
        start, rows = self.at, self.take("the indices", len(used), len(years), ages + 4)
        if len(wrong := np.argwhere(used[:, None] & (rows[..., 0] != years))):
            index, row = wrong[0].tolist()
            self.at = start + (index * len(years) + row) * (ages + 4) + 1
            raise self.refuse(
                f"index {index + 1} has the year {rows[index, row, 0]:g} where {years[row]} is due, "
                f"since the file's first year is {years[0]}. Correct one of the two, or look for "
                "a missing or extra value before it."
            )
        return rows

    def rest_as_names(self) -> list[str]:
        lines = (line.strip() for line in self.lines[self.words[self.at - 1][1] :])
        names = (line[2:] if line.startswith("#$") else line.split("#")[0] for line in lines)
        return [" ".join(name.split()) for name in names if name.strip()]


def read_asap(file: File) -> Asap:
    stream = _Stream(file)
    take, whole = stream.take, stream.whole
    y, first, a, f = whole("the years, first year, ages and fleets", 1, 9999, 4).tolist()
    blocks, i = whole("the counts of blocks and indices", 0, 9999, 2).tolist()
    natural, (fecundity, time) = take("M", y, a), take("the spawning options", 2)
    if not 0 <= time <= 1:
        raise stream.refuse(
            f"the spawning time is {time:g}. Give the share of the year before spawning, from 0 "
            "to 1, or look for a missing or extra value before it."
        )
    maturity, matrices = take("maturity", y, a), int(whole("the count of weight matrices", 1, 9999))
    weights = take("the weights", matrices, y, a)
    pointers = whole("each weight pointer", 1, matrices, 2 * f + 4) - 1
    take("the selectivity blocks", f * y + blocks + 4 * blocks * (a + 6))
    fleet_ages = whole("each fleet's first and last age", 1, a, 2, f)
    if (fleet_ages[0] > fleet_ages[1]).any():
        raise stream.refuse("a fleet's first age is above its last. Correct them.")
    take("the options for F", 4 + f)
    catch, discards = (take(name, f, y, a + 1) for name in ("the catch", "the discards"))
    take("the proportions released", f * y * a)
    settings = {name: take(f"the indices' {name}", i) for name in _INDEX_FIELDS}
    take("the indices' selectivity", 4 * i * (a + 6))
    years = np.arange(first, first + y)
    indices = stream.indices(years, settings["use"] == 1, a)
    take("the phases and likelihood weights", 8 + y + i + 2 * f)
    catch_cv, _, sample_size, _ = take("the CVs and sample sizes", 4, y, f)
    take("the penalties and starting values", 4 * f + 3 + 4 * i + 4 + 1 + a + f + i + 5)
    take("the projection options", f + 1)
    ahead = max(int(whole("the last projected year", 0, 9999)) - (first + y - 1), 0)
    take("the projection and MCMC options", 5 * ahead + 9)
    if (check := float(take("the check value"))) != CHECK_VALUE:
        raise stream.refuse(
            f"the check value is {check:g} and not {CHECK_VALUE}, so a value before it is missing "
            "or extra. Open the file in ASAP and save it again."
        )
    names = stream.rest_as_names()
    return Asap(
        years,
        natural,
        fecundity == 1,
        float(time),
        maturity,
        weights,
        pointers,
        fleet_ages,
        catch,
        discards,
        settings,
        indices,
        catch_cv,
        sample_size,
        names if len(names) == f + i else [],
    )
