"""What a model declares of each column of its tables."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from baranov.engine.io.units import Unit, unit_named, words

ANY_UNIT = "any"
PER_EFFORT = " per unit of effort"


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
    tallied: bool = False  # a table with a row per fish gives this column by being counted

    @property
    def needs_value(self) -> bool:
        return self.key or self.complete

    @cached_property
    def stem(self) -> str:
        return without_unit(self.name)[0]

    @cached_property
    def wanted(self) -> Unit | None:
        """The unit that values are converted to, if it is one that can be."""
        return unit_named(self.unit.removesuffix(PER_EFFORT)) or without_unit(self.name)[1]

    def is_body(self, size: Literal["length", "weight"]) -> bool:
        """Whether it is that size of one fish."""
        return self.stem.endswith(size) and self.wanted is not None and not self.key


def filled(name: str, unit: str, meaning: str, required: bool = True, **limits: Any) -> Column:
    """A column of numbers with no empty cell."""
    return Column(name, required=required, complete=True, unit=unit, meaning=meaning, **limits)


def without_unit(name: str) -> tuple[str, Unit | None]:
    """'weight' and kg, for 'weight_kg'."""
    parts = words(name)
    for cut in range(1, len(parts)):
        unit = unit_named(" ".join(parts[cut:]))
        if unit and unit.measures not in ("number", "share", "age", "effort"):
            return "_".join(parts[:cut]), unit
    return "_".join(parts), None


YEAR = Column("year", "integer", required=True, key=True, upper=9999, meaning="The year.")
AGE = Column(
    "age",
    "integer",
    required=True,
    key=True,
    upper=200,
    unit="years",
    meaning="Age in whole years. The last may be written as a plus group, such as 15+.",
)
