"""The Hessian of a state-space model, factored in time that is linear in the years.

States are numbered year by year, so the Hessian is a band, with a dense border for the states that
hold in all years. A state that follows exactly from others comes with a Lagrange multiplier. The
matrix is then indefinite, and its determinant and inverse are those of the model without that state.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs, dpotrf, dtbtrs, dtrtri

from baranov.engine.arrays import Array

FREE, DEPENDENT, MULTIPLIER = range(3)
# Years are joined into stages of at least this many states, as smaller ones cost only overhead.
SMALLEST_STAGE = 30


class NotPositiveDefinite(ArithmeticError):
    """The Hessian is not that of a minimum."""


@dataclass(frozen=True)
class States:
    """What each random effect is. Within a year, a dependent state comes after all that it needs,
    and the multipliers are in the order of their dependent states."""

    year: Array  # rising from 0; the states of all years come last, and have -1
    role: Array

    @property
    def size(self) -> int:
        return len(self.year)

    def of_years(self, first: int, last: int) -> Array:
        """The states, apart from multipliers, that the outputs of these years depend on."""
        within = ((first <= self.year) & (self.year <= last)) | (self.year < 0)
        return np.flatnonzero(within & (self.role != MULTIPLIER))


class _Stage(NamedTuple):
    states: Array  # free, dependent, and then multipliers
    free: int
    primal: int
    own: Array  # places of its diagonal block
    coupling: Array  # and of its block with the stage before, without that one's multipliers


class Pattern:
    """Where each entry of the symmetric matrix is kept, in one vector. Its last place holds zero."""

    def __init__(self, states: States, rows: Array, columns: Array) -> None:
        """`rows` and `columns` are all pairs of states that have an entry. -1 is no state."""
        self.states, self.banded = states, int(np.sum(states.year >= 0))
        year, reach = states.year[: self.banded], np.arange(self.banded)
        low, high = np.minimum(rows, columns), np.maximum(rows, columns)
        inside = (low >= 0) & (high < self.banded)
        np.maximum.at(reach, low[inside], high[inside])
        self._reach = np.maximum(reach, np.searchsorted(year, year, "right") - 1)
        self.width = int((self._reach - np.arange(self.banded)).max()) + 1
        self.size = self.banded * self.width + (states.size - self.banded) * states.size + 1
        self.diagonal = self.places(*[np.arange(states.size)] * 2)

    def places(self, rows: Array, columns: Array) -> Array:
        low, high = np.minimum(rows, columns), np.maximum(rows, columns)
        place = np.where(high - low < self.width, low * (self.width - 1) + high, self.size - 1)
        if self.banded < self.states.size:
            border = self.banded * self.width + (high - self.banded) * self.states.size + low
            place = np.where(high >= self.banded, border, place)
        return np.where(low < 0, self.size - 1, place)

    @cached_property
    def stages(self) -> list[_Stage]:
        """Runs of whole years, each linked only to the one before and the one after."""
        year, role, ends = self.states.year[: self.banded], self.states.role, [0]
        while ends[-1] < self.banded:
            last = max(self._reach[: ends[-1]].max(initial=0), ends[-1] + SMALLEST_STAGE - 1)
            ends.append(int(np.searchsorted(year, year[min(last, self.banded - 1)], "right")))
        stages, earlier = [], np.zeros(0, int)
        for begin, end in pairwise(ends):
            states = begin + np.argsort(role[begin:end], kind="stable")
            free, dependent, _ = np.bincount(role[begin:end], minlength=3)
            blocks = (self.places(states[:, None], columns) for columns in (states, earlier))
            stages.append(_Stage(states, free, free + dependent, *blocks))
            earlier = states[: free + dependent]
        return stages

    @cached_property
    def squares(self) -> Array:
        """The places (2, block, row, column) of the band in square blocks: diagonal, and below."""
        states = np.arange(-(-self.banded // self.width) * self.width).reshape(-1, self.width)
        rows, columns = np.stack([states, states + self.width])[..., None], states[:, None]
        inside = (columns <= rows) & (rows < self.banded) & (rows - columns < self.width)
        return np.where(inside, columns * (self.width - 1) + rows, self.size - 1)


def _inverse_cholesky(matrix: Array) -> Array:
    """R, where R'R is the inverse of the matrix."""
    lower, failed = dpotrf(matrix, lower=True)
    if failed:
        raise NotPositiveDefinite
    return _inverse_lower(lower)


def _inverse_lower(lower: Array) -> Array:
    return dtrtri(lower, lower=True)[0] if lower.size else lower


class _Cholesky:
    """A band with no multipliers, which LAPACK factors. Right-hand sides are (state, batch)."""

    def __init__(self, pattern: Pattern, entries: Array) -> None:
        band = entries[: pattern.banded * pattern.width].reshape(-1, pattern.width)
        self._pattern, (self._lower, failed) = pattern, dpbtrf(band.T, lower=True)
        if failed:
            raise NotPositiveDefinite
        self.log_determinant = 2 * np.log(self._lower[0]).sum()

    def solve(self, columns: Array) -> Array:
        return dpbtrs(self._lower, columns, lower=True)[0]

    def colour(self, columns: Array) -> Array:
        return dtbtrs(self._lower, columns, uplo="L", trans="T")[0]

    def inverse(self) -> Array:
        """Takahashi's recurrence, a square block at a time."""
        pattern, entries = self._pattern, np.zeros(self._pattern.size)
        entries[: self._lower.size] = self._lower.T.ravel()
        own, below = blocks = entries[pattern.squares]
        spare = np.arange(pattern.banded - (len(own) - 1) * pattern.width, pattern.width)
        own[-1, spare, spare] = 1
        roots = np.array([_inverse_lower(block) for block in own])
        gains, own[:] = below @ roots, roots.swapaxes(1, 2) @ roots
        for t in reversed(range(len(own) - 1)):
            below[t] = -own[t + 1] @ gains[t]
            own[t] -= gains[t].T @ below[t]
        entries[pattern.squares] = blocks
        return entries


class _Sweep:
    """A band with multipliers, eliminated from the last stage back, as in a Riccati sweep."""

    def __init__(self, pattern: Pattern, entries: Array) -> None:
        self._pattern, self._parts = pattern, []
        to_go: Array | float = 0.0
        self.log_determinant = 0.0
        for stage in reversed(pattern.stages):
            block, free, primal = entries[stage.own], stage.free, stage.primal
            curvature, constraints = block[:primal, :primal] + to_go, block[primal:, :primal]
            undo = _inverse_lower(constraints[:, free:])
            follow = -undo @ constraints[:, :free]  # how dependent states move with free ones
            along = curvature[:, :free] + curvature[:, free:] @ follow
            root = _inverse_cholesky(along[:free] + follow.T @ along[free:])
            self.log_determinant -= 2 * np.log(root.diagonal()).sum()
            spread, pull = np.hstack([root, root @ follow.T]), curvature[:, free:] @ undo
            # The block is overwritten with its inverse.
            block[:primal, :primal] = variance = spread.T @ spread
            shift = -variance @ pull
            shift[free:] += undo
            block[:primal, primal:], block[primal:, :primal] = shift, shift.T
            block[primal:, primal:] = -pull.T @ shift
            coupling = entries[stage.coupling]
            gain = block @ coupling
            to_go = -coupling.T @ gain
            # Rounding would otherwise grow an antisymmetric part over long series.
            to_go = 0.5 * (to_go + to_go.T)
            self._parts.append((stage, block, gain, spread))
        self._parts.reverse()

    def _forward(self, own: list[Array]) -> Array:
        result, earlier = np.empty((self._pattern.banded, own[0].shape[1])), own[0][:0]
        for (stage, _, gain, _), part in zip(self._parts, own, strict=True):
            result[stage.states] = here = part - gain @ earlier
            earlier = here[: stage.primal]
        return result

    def solve(self, columns: Array) -> Array:
        own, carried = [], 0.0
        for stage, inverse, gain, _ in reversed(self._parts):
            here = columns[stage.states]
            here[: stage.primal] -= carried
            own.append(inverse @ here)
            carried = gain.T @ here
        return self._forward(own[::-1])

    def colour(self, columns: Array) -> Array:
        own = [np.zeros((len(stage.states), columns.shape[1])) for stage, *_ in self._parts]
        for (stage, _, _, spread), part in zip(self._parts, own, strict=True):
            part[: stage.primal] = spread.T @ columns[stage.states[: stage.free]]
        return self._forward(own)

    def inverse(self) -> Array:
        entries, earlier = np.zeros(self._pattern.size), np.zeros((0, 0))
        for stage, inverse, gain, _ in self._parts:
            entries[stage.coupling] = across = -gain @ earlier
            entries[stage.own] = own = inverse - across @ gain.T
            earlier = own[: stage.primal, : stage.primal]
        return entries


class Factor:
    """A factored Hessian H, with `damping` added to the curvature of each state."""

    def __init__(self, pattern: Pattern, entries: Array, damping: float = 0.0) -> None:
        self._pattern, states, banded = pattern, pattern.states, pattern.banded
        if damping:
            entries = entries.copy()
            entries[pattern.diagonal[states.role != MULTIPLIER]] += damping
        self._band = (_Sweep if states.role.any() else _Cholesky)(pattern, entries)
        self.log_determinant = float(self._band.log_determinant)
        # The inverse is that of the band, plus B'B for what the border leaves uncertain.
        self._border = border = entries[banded * pattern.width : -1].reshape(-1, states.size)
        if len(border):
            follow = -self._band.solve(border[:, :banded].T)
            root = _inverse_cholesky(border[:, banded:] + border[:, :banded] @ follow)
            self._border = np.hstack([root @ follow.T, root])
            self.log_determinant -= 2 * np.log(root.diagonal()).sum()
        if not np.isfinite(self.log_determinant):
            raise NotPositiveDefinite

    def solve(self, rows: Array) -> Array:
        """rows @ H^-1."""
        if not len(self._border):
            return self._band.solve(rows.T).T
        banded, result = self._pattern.banded, (rows @ self._border.T) @ self._border
        result[:, :banded] += self._band.solve(rows[:, :banded].T).T
        return result

    def colour(self, rows: Array) -> Array:
        """Turns standard normal rows into rows whose states have covariance H^-1."""
        banded = self._pattern.banded
        result = rows[:, banded:] @ self._border
        result[:, :banded] += self._band.colour(rows[:, :banded].T).T
        return result

    @cached_property
    def _inverse(self) -> Array:
        entries = self._band.inverse()
        entries[-1] = 0
        return entries

    def covariance(self, rows: Array, columns: Array, places: Array | None = None) -> Array:
        """Entries of H^-1 that are in the pattern. Zero where either state is -1."""
        found = self._inverse[self._pattern.places(rows, columns) if places is None else places]
        if len(self._border):
            for direction in np.pad(self._border, ((0, 0), (0, 1))):
                found += direction[rows] * direction[columns]
        return found

    def yearly_directions(self) -> Array:
        """Rows whose squares sum to the covariance within each year, though not between years.

        There are as many as one year has states, so what is reported by year costs linear time.
        """
        states, banded = self._pattern.states, self._pattern.banded
        own = np.flatnonzero(states.role[:banded] != MULTIPLIER)
        years = states.year[own]
        slots = np.arange(len(own)) - np.searchsorted(years, years)
        index = np.full((years[-1] + 1, slots.max() + 1), -1)
        index[years, slots] = own
        blocks = self._inverse[self._pattern.places(index[:, :, None], index[:, None])]
        # A dependent state makes a block singular.
        ridge = 1e-9 * blocks.diagonal(axis1=1, axis2=2) + 1e-18
        try:
            roots = np.linalg.cholesky(blocks + ridge[..., None] * np.eye(index.shape[1]))
        except np.linalg.LinAlgError:
            values, vectors = np.linalg.eigh(blocks)
            roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]
        rows = np.zeros((index.shape[1], states.size))
        rows[:, own] = roots[years, slots].T
        return np.vstack([rows, self._border])

    @property
    def variance(self) -> Array:
        """Of each state; zero for a multiplier."""
        every = np.arange(self._pattern.states.size)
        return self.covariance(every, every) * (self._pattern.states.role != MULTIPLIER)
