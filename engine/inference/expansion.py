"""A density's value and derivatives at one point, assembled from the jets of its pieces.

With standardized residuals z, their inverse correlation P and further values v, the negative log
density is z'Pz/2 + sum(v). Its Hessian is G'PG, where G holds the slopes of z, plus the curvature of
y'z + sum(v) with y = Pz held still. The expected information keeps only G'PG and the constraints.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from baranov.engine.arrays import Array
from baranov.engine.inference.banded import MULTIPLIER, Factor, Pattern
from baranov.engine.inference.complex_step import derivative, stepped
from baranov.engine.inference.density import Correlation, Density, JetPoint, Piece
from baranov.engine.inference.jets import Jet, Number, Terms, value_of


def _terms(number: Number | None) -> Terms:
    return number.terms if isinstance(number, Jet) else {}


def _slopes(terms: Terms) -> dict[int, Array | float]:
    return {m[0]: part for m, part in terms.items() if len(m) == 1 and m[0] >= 0}


class Precision(NamedTuple):
    inverse: Array  # (row, column, column)
    half_log_determinant: float

    @classmethod
    def of(cls, correlation: Correlation, working: Array) -> "Precision":
        sign, log_determinant = np.linalg.slogdet(matrices := correlation.of_rows(working))
        if not (sign > 0).all():
            return cls(matrices, np.inf)
        return cls(np.linalg.inv(matrices), 0.5 * log_determinant.sum())


class _Cells:
    """One piece at one point."""

    def __init__(self, piece: Piece, precision: Precision | None) -> None:
        self.piece, self.inverse = piece, precision and precision.inverse
        z = value_of(0.0 if piece.residual is None else piece.residual)
        self.shape = np.broadcast_shapes(z.shape, value_of(piece.value).shape)
        self.z, self.weighted = z, self.weigh(z)
        own = np.broadcast_to(value_of(piece.value), self.shape).sum()
        self.value = (
            own
            + 0.5 * np.vdot(z, self.weighted)
            + (precision.half_log_determinant if precision else 0)
        )
        self.residual = _terms(piece.residual)
        self.local = _terms(
            piece.value if piece.residual is None else piece.residual * self.weighted + piece.value
        )

    def weigh(self, values: Array) -> Array:
        return values if self.inverse is None else (self.inverse @ values[..., None])[..., 0]

    def squared(self, expected: bool) -> Terms:
        """The series whose slopes give G."""
        return self._root if expected and self.piece.root else self.residual

    @cached_property
    def _root(self) -> Terms:
        return _terms(self.piece.root and self.piece.root())


class Assembly:
    """Where each piece's derivatives belong. It is the same at every point."""

    def __init__(self, density: Density, working: Array) -> None:
        self.density, self.states = density, density.states
        point, links = JetPoint(density.start, working, 2), {}
        role = np.append(self.states.role, 0)
        for number, piece in enumerate(density.pieces(point)):
            cells, index = _Cells(piece, None), point.indices
            slopes = sorted({*_slopes(cells.residual), *_slopes(cells.squared(True))})
            pairs = {
                *combinations_with_replacement(slopes, 2),
                *(m for m in cells.local if len(m) == 2),
            }
            for a, b in pairs:
                links[number, a, b, False] = [
                    np.broadcast_to(index[v], cells.shape) for v in (a, b)
                ]
            for a, b in combinations_with_replacement(slopes if piece.correlation else (), 2):
                rows, columns = (np.broadcast_to(index[v], cells.shape) for v in (a, b))
                links[number, a, b, True] = [rows[:, :, None], columns[:, None]]
        self.pattern = Pattern(self.states, [(rows, columns) for rows, columns in links.values()])
        self.links = {key: (*pair, self.pattern.places(*pair)) for key, pair in links.items()}
        self.multipliers = {
            v for v, index in point.indices.items() if (role[index] == MULTIPLIER).any()
        }
        self._precisions: tuple[bytes, dict[int, Precision]] = (b"", {})

    def precision(self, number: int, piece: Piece, working: Array) -> Precision | None:
        """Kept for as long as the fixed effects stay the same."""
        if piece.correlation is None:
            return None
        if self._precisions[0] != working.tobytes():
            self._precisions = (working.tobytes(), {})
        known = self._precisions[1]
        if number not in known:
            known[number] = Precision.of(piece.correlation, working)
        return known[number]


class _Sum:
    """Amounts added up by place. -1 is nowhere."""

    def __init__(self, size: int) -> None:
        self._size, self._places, self._amounts = size, [np.zeros(0, int)], [np.zeros(0)]

    def add(self, places: Array, amounts: Array | float, shape: tuple[int, ...]) -> None:
        for kept, values in ((self._places, places), (self._amounts, amounts)):
            whole = isinstance(values, np.ndarray) and values.shape == shape
            kept.append((np.asarray(values) if whole else np.full(shape, values)).ravel())

    def total(self) -> Array:
        places = np.concatenate(self._places) + 1
        return np.bincount(places, np.concatenate(self._amounts), self._size + 1)[1:]


class Expansion:
    def __init__(
        self, assembly: Assembly, effects: Array, working: Array, order: int = 2, data: bool = True
    ) -> None:
        """Without `data`, it is of the process alone."""
        self.assembly, self.effects, self.working, self.order = assembly, effects, working, order
        self._point = JetPoint(effects, working, order)
        self._pieces = [
            _Cells(piece, assembly.precision(number, piece, working))
            if data or not piece.is_data
            else _Cells(Piece(), None)
            for number, piece in enumerate(assembly.density.pieces(self._point))
        ]
        self.value = float(sum(cells.value for cells in self._pieces))
        self.refund = float(sum(cells.value for cells in self._pieces if cells.piece.refunded))

    def _place(self, variable: int) -> Array:
        """In a vector of the states, and then the fixed effects."""
        index = self._point.indices[variable]
        return index if variable >= 0 else np.where(index < 0, -1, index + len(self.effects))

    def gradient(self, refunded_only: bool = False) -> Array:
        """In the states, and then the fixed effects, apart from those of correlations."""
        total = _Sum(len(self.effects) + len(self.working))
        for cells in self._pieces:
            for monomial, part in cells.local.items():
                if len(monomial) == 1 and (cells.piece.refunded or not refunded_only):
                    total.add(self._place(monomial[0]), part, cells.shape)
        return total.total()

    def _curved(self, cells: _Cells, expected: bool) -> Terms:
        multipliers = self.assembly.multipliers
        return {
            m: part
            for m, part in cells.local.items()
            if not expected or multipliers.intersection(m)
        }

    def hessian(self, expected: bool) -> Array:
        """Its entries in the pattern. They are summed as the coefficients of d'Hd / 2."""
        links, pattern = self.assembly.links, self.assembly.pattern
        total = _Sum(pattern.size)
        for number, cells in enumerate(self._pieces):
            curved = self._curved(cells, expected)
            local = {m: part for m, part in curved.items() if len(m) == 2 and m[0] >= 0}
            slopes = _slopes(cells.squared(expected))
            for a, b in combinations_with_replacement(sorted(slopes), 2):
                left, right = slopes[a] * (0.5 if a == b else 1), slopes[b]
                if cells.inverse is None:
                    local[a, b] = local.get((a, b), 0.0) + left * right
                else:
                    across = (
                        np.asarray(left)[..., None]
                        * cells.inverse
                        * np.atleast_1d(right)[..., None, :]
                    )
                    total.add(links[number, a, b, True][2], across, cells.inverse.shape)
            for (a, b), part in local.items():
                total.add(links[number, a, b, False][2], part, cells.shape)
        entries = total.total()
        entries[pattern.diagonal] *= 2
        entries[-1] = 0
        return entries

    def _slope_covariances(
        self, number: int, factor: Factor, expected: bool
    ) -> tuple[dict[int, Array], Array | float]:
        """The covariance of each input with its cell's part of PGu; and of Gu within each row."""
        cells, links = self._pieces[number], self.assembly.links
        slopes, correlated = _slopes(cells.squared(expected)), cells.inverse is not None
        found = {
            (a, b): factor.covariance(*links[number, a, b, correlated])
            for a, b in combinations_with_replacement(sorted(slopes), 2)
        }
        with_input, within = dict.fromkeys(slopes, np.zeros(cells.shape)), 0.0
        for a, b in product(slopes, repeat=2):
            covariance = found[min(a, b), max(a, b)]
            if cells.inverse is None:
                with_input[a] = with_input[a] + covariance * slopes[b]
                continue
            covariance = covariance if a <= b else covariance.swapaxes(1, 2)
            moved = covariance * np.atleast_1d(slopes[b])[..., None, :]
            with_input[a] = with_input[a] + (cells.inverse * moved).sum(axis=2)
            within = within + np.asarray(slopes[a])[..., None] * moved
        return with_input, within

    def _correlation_slopes(self, correlation: Correlation) -> Array:
        """(parameter, matrix, column, column)."""
        own = self.working[correlation.parameters]
        return derivative(correlation.matrices(stepped(own, np.eye(len(own)))))

    def determinant_slopes(self, factor: Factor, expected: bool) -> Array:
        """Half the slopes of log det H, as `gradient` lays them out; with the whole slope of the
        objective in the parameters of correlations. It needs jets of third order."""
        size, links = len(self.effects), self.assembly.links
        total = _Sum(size + len(self.working))
        for number, cells in enumerate(self._pieces):
            covariance = {
                key[1:3]: factor.covariance(*link)
                for key, link in links.items()
                if key[0] == number and not key[3]
            }
            with_input, within = self._slope_covariances(number, factor, expected)
            # The mean that a residual gains from the spread of its inputs.
            gain = np.zeros(cells.shape)
            for m, part in () if expected else cells.residual.items():
                gain = gain + part * covariance[m] if m in covariance else gain
            slopes: dict[int, Array | float] = {}
            for variable, amount in self._third_order(
                cells, covariance, with_input, gain, expected
            ):
                slopes[variable] = slopes.get(variable, 0.0) + amount
            for variable, amount in slopes.items():
                total.add(self._place(variable), amount, cells.shape)
            if (correlation := cells.piece.correlation) and cells.inverse is not None:
                moments = within + (cells.z + 2 * gain)[:, :, None] * cells.z[:, None]
                weights = 0.5 * (cells.inverse - cells.inverse @ moments @ cells.inverse)
                weights *= correlation.used[:, :, None] & correlation.used[:, None]
                change = self._correlation_slopes(correlation)
                by_matrix = np.tensordot(np.eye(change.shape[1])[:, correlation.which], weights, 1)
                total.add(
                    size + correlation.parameters,
                    np.tensordot(change, by_matrix, 3),
                    change.shape[:1],
                )
        slopes_of_all = total.total()
        if expected:
            slopes_of_all[:size][self.assembly.states.role == MULTIPLIER] = 0
        return slopes_of_all

    def _third_order(
        self,
        cells: _Cells,
        covariance: dict[tuple[int, ...], Array],
        with_input: dict[int, Array],
        gain: Array,
        expected: bool,
    ) -> Iterator[tuple[int, Array]]:
        """What each input adds to half of tr(H^-1 dH): through the curvature, through G, and through y."""
        for m, part in self._curved(cells, expected).items():
            for at in range(3 * (len(m) == 3)):
                if (rest := m[:at] + m[at + 1 :]) in covariance:
                    yield m[at], part * covariance[rest]
        for m, part in cells.squared(expected).items():
            for variable, other in (m, m[::-1]) if len(m) == 2 else ():
                if other in with_input:
                    yield variable, part * with_input[other]
        weighted = cells.weigh(gain)
        for m, part in cells.residual.items() if gain.any() else ():
            if len(m) == 1:
                yield m[0], part * weighted

    def cross_derivatives(self) -> tuple[Array, Array, Array]:
        """With V the slopes of the residuals in the fixed effects: V'PV, V'PG, and the rest of
        the mixed second derivatives (fixed effect, state). It needs jets of third order."""
        size, count = len(self.effects), len(self.working)
        own, through, rest = (
            np.zeros((count, count)),
            np.zeros((count, size + 1)),
            _Sum(count * size),
        )
        for cells in self._pieces:
            for m, part in cells.local.items():
                if len(m) == 2 and m[0] < 0:
                    fixed, state = (self._point.indices[variable] for variable in m)
                    rest.add(
                        np.where((fixed < 0) | (state < 0), -1, fixed * size + state),
                        part,
                        cells.shape,
                    )
            if not cells.residual:
                continue
            used, moves = self._residual_slopes(cells)
            if not len(used):
                continue
            weighted = moves if cells.inverse is None else cells.inverse @ moves
            moves, weighted = (m.reshape(-1, len(used)) for m in (moves, weighted))
            own[np.ix_(used, used)] += moves.T @ weighted
            if slopes := _slopes(cells.residual):
                parts, states = (
                    np.stack([np.broadcast_to(one, cells.shape) for one in group], axis=-1).ravel()
                    for group in (
                        slopes.values(),
                        (self._point.indices[v] % (size + 1) for v in slopes),
                    )
                )
                rows = np.arange(0, parts.size + 1, len(slopes))
                through[used] += (
                    csr_array((parts, states, rows), (len(moves), size + 1)).T @ weighted
                ).T
        return own, through[:, :-1], rest.total().reshape(count, size)

    def _residual_slopes(self, cells: _Cells) -> tuple[Array, Array]:
        """The fixed effects that a piece's residuals depend on, and their slopes (*shape, effect)."""
        slopes = [
            (self._point.indices[m[0]], part)
            for m, part in cells.residual.items()
            if len(m) == 1 and m[0] < 0
        ]
        correlation = cells.piece.correlation
        touched = np.zeros(len(self.working) + 1, bool)
        for index in (
            *(index for index, _ in slopes),
            *([correlation.parameters] if correlation else []),
        ):
            touched[index] = True
        column, used = np.cumsum(touched) - 1, np.flatnonzero(touched[:-1])
        moves = np.zeros((*cells.shape, len(used) + 1))
        for index, part in slopes:
            moves[(*np.indices(cells.shape, sparse=True), column[index])] += part
        if correlation:
            change = self._correlation_slopes(correlation).transpose(1, 2, 0, 3)
            for matrix, rows in enumerate(correlation.which == np.arange(len(change))[:, None]):
                moved = np.tensordot(cells.weighted[rows], change[matrix], (1, 2))
                moves[np.ix_(rows, range(cells.shape[1]), column[correlation.parameters])] -= (
                    moved * correlation.used[rows, :, None]
                )
        return used, moves[..., :-1]
