"""A joint density of data and random effects, as a model states it: in pieces, cell by cell."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.banded import States
from baranov.engine.inference.jets import Jet, Number
from baranov.engine.inference.likelihood import HALF_LOG_TWO_PI
from baranov.engine.inference.parameters import ParameterSpace


class Point:
    """Where a model's equations get their inputs: plain values, which may have a batch axis first.

    An index has the axes of its piece's cells. -1 gives zero, for a cell that has no such input.
    """

    def __init__(self, effects: Array, working: Array) -> None:
        self.effects, self.working = (
            np.concatenate([values, np.zeros_like(values, shape=(*values.shape[:-1], 1))], axis=-1)
            for values in (effects, working)
        )

    def state(self, index: Array) -> Number:
        return self.effects.take(index, axis=-1)

    def state_or_zero(self, index: Array) -> Number:
        """Spares the work of an input that no cell has."""
        return self.state(index) if index.max(initial=-1) >= 0 else 0.0

    def parameter(self, index: Array) -> Number:
        """Among all the fixed effects, free or not, and on its scale of estimation."""
        return self.working.take(index, axis=-1)


class JetPoint(Point):
    """The same inputs as jets: to second order in the states, or to third and in the parameters."""

    def __init__(self, effects: Array, working: Array, order: int) -> None:
        super().__init__(effects, working)
        self.order = order
        self.indices: dict[int, Array] = {}  # by variable
        self._states = 0

    def state(self, index: Array) -> Number:
        number, self._states = self._states, self._states + 1
        self.indices[number] = index
        return Jet.variable(number, self.effects.take(index, axis=-1), self.order)

    def parameter(self, index: Array) -> Number:
        if self.order < 3 or index.max(initial=-1) < 0:
            return self.working.take(index, axis=-1)
        number = self._states - len(self.indices) - 1
        self.indices[number] = index
        return Jet.variable(number, self.working.take(index, axis=-1), self.order)


@dataclass(frozen=True, eq=False)
class Correlation:
    """Between the residuals in each row of a piece."""

    matrices: Callable[[Array], Array]  # from (batch, parameter) to (batch, matrix, column, column)
    parameters: Array  # the indices of those that it takes
    which: Array  # (row,): the matrix of each
    used: Array  # (row, column)

    @cached_property
    def both_used(self) -> Array:
        return self.used[:, :, None] & self.used[:, None]

    @cached_property
    def distinct_rows(self) -> tuple[Array, Array]:
        """The first row of each kind, and each row's kind."""
        keys = np.column_stack([self.which, self.used])
        return np.unique(keys, axis=0, return_index=True, return_inverse=True)[1:]


@dataclass(frozen=True, eq=False)
class Piece:
    """Cells that each add `value`, and half the square of a standard normal `residual`, to the
    negative log density. A constraint c = 0 is a `value` of c times its multiplier."""

    residual: Number | None = None
    value: Number = 0.0
    correlation: Correlation | None = None
    # For data that are not normal: the square of its slope is their expected information.
    root: Callable[[], Number] | None = None
    # Its value shapes the mode and the Hessian, and is then taken out of the objective again.
    refunded: bool = False
    is_data: bool = False


def normal(
    deviation: Number,
    log_sd: Number,
    correlation: Correlation | None = None,
    is_data: bool = False,
) -> Piece:
    residual, constant = deviation * np.exp(-log_sd), log_sd + HALF_LOG_TWO_PI
    if correlation is not None:
        residual, constant = residual * correlation.used, constant * correlation.used
    return Piece(residual, constant, correlation, is_data=is_data)


class Density(Protocol):
    states: States
    start: Array  # of the random effects

    def pieces(self, at: Point) -> Iterator[Piece]:
        """Always the same ones, in the same order."""

    def complete(self, effects: Array, working: Array) -> Array:
        """The effects with each dependent state set from the free ones."""

    def poorly_known(self, variance: Array) -> list[str]:
        """Names of the states that the data leave undetermined."""

    # Names of the fixed effects that are the log of an SD; that are in a mean; and that only shift
    # one. Any others are in correlations.
    scales: list[str]
    means: list[str]
    shifts: list[str]


def kinds_of(space: ParameterSpace, names: Sequence[str]) -> Array:
    """Which free parameters are of those declarations."""
    return np.array([parameter.name in names for parameter in space.parameters], bool)
