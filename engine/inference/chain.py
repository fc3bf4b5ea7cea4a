"""The Hessian of a state-space model, factored one time step at a time.

The random effects are u = (start, e[1], ..., e[T-1]). To first order they move the states as

    v[0] = start_loading @ start,    v[t] = transition[t-1] @ v[t-1] + loading @ e[t],

and u' H u = sum_t v[t]' stage[t] v[t] + sum_t e[t]' precision e[t]. A backward Riccati sweep
factors H in time linear in T; a dense Cholesky would be cubic.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from baranov.engine.arrays import Array


class NotPositiveDefinite(ArithmeticError):
    """The Hessian is not that of a minimum."""


@dataclass(frozen=True)
class Chain:
    """A batch of Hessians that share their loadings."""

    stage: Array  # (batch, T, state, state)
    transition: Array  # (batch, T - 1, state, state)
    precision: Array  # (batch, shock, shock)
    start_loading: Array  # (state, start)
    loading: Array  # (state, shock)


def _inverse_cholesky(matrix: Array) -> Array:
    lower, failed = dpotrf(matrix, lower=True)
    if failed:
        raise NotPositiveDefinite
    return np.asarray(dtrtri(lower, lower=True, overwrite_c=True)[0])


class ChainFactor:
    """The factored Hessian of a batch of one, with `damping` added to every state's curvature."""

    def __init__(self, chain: Chain, damping: float = 0.0) -> None:
        stage, transition, precision = chain.stage[0], chain.transition[0], chain.precision[0]
        self._start_loading, self._loading = chain.start_loading, chain.loading
        loading, steps = chain.loading, len(transition)
        states, shocks = loading.shape
        if damping:
            stage = stage + damping * np.eye(states)
        # Given v[t], e[t+1] has mean -gain[t] @ v[t] and covariance root[t]' root[t].
        self._root = np.empty((steps, shocks, shocks))
        self._gain = np.empty((steps, shocks, states))
        self._closed_loop = np.empty_like(transition)
        self._pull = np.empty_like(transition)
        to_go = stage[-1]
        for t in reversed(range(steps)):
            coupling = loading.T @ to_go
            root = self._root[t] = _inverse_cholesky(precision + coupling @ loading)
            gain = self._gain[t] = root.T @ (root @ (coupling @ transition[t]))
            closed_loop = self._closed_loop[t] = transition[t] - loading @ gain
            pull = self._pull[t] = to_go @ closed_loop
            to_go = stage[t] + transition[t].T @ pull
            # Rounding would otherwise grow an antisymmetric part over long series.
            to_go = 0.5 * (to_go + to_go.T)
        self._start_root = _inverse_cholesky(self._start_loading.T @ to_go @ self._start_loading)
        diagonals = np.append(np.diag(self._start_root), self._root.diagonal(axis1=1, axis2=2))
        self.log_determinant = float(-2 * np.log(diagonals).sum())
        if not np.isfinite(self.log_determinant):
            raise NotPositiveDefinite

    def _split(self, rows: Array) -> tuple[Array, Array]:
        """(batch, size) as the start (batch, start) and the shocks (step, batch, shock)."""
        starts = len(self._start_root)
        return rows[:, :starts], rows[:, starts:].reshape(
            len(rows), *self._root.shape[:2]
        ).swapaxes(0, 1)

    @staticmethod
    def _join(start: Array, shocks: Array) -> Array:
        steps, batch, size = shocks.shape
        return np.concatenate([start, shocks.swapaxes(0, 1).reshape(batch, steps * size)], axis=1)

    def whiten(self, rows: Array) -> Array:
        """rows @ R', where R'R is the inverse of H."""
        start, shocks = self._split(rows)
        direct = shocks @ self._gain
        adjoint = np.zeros((len(direct) + 1, *direct.shape[1:]))
        for t in reversed(range(len(direct))):
            adjoint[t] = adjoint[t + 1] @ self._closed_loop[t] - direct[t]
        return self._join(
            (start + adjoint[0] @ self._start_loading) @ self._start_root.T,
            (shocks + adjoint[1:] @ self._loading) @ self._root.swapaxes(1, 2),
        )

    def colour(self, rows: Array) -> Array:
        """rows @ R: turns standard normal rows into rows with covariance H^-1."""
        start, shocks = self._split(rows)
        start, shocks = start @ self._start_root, shocks @ self._root
        pushes = shocks @ self._loading.T
        states = np.empty_like(pushes)
        states[0] = start @ self._start_loading.T
        for t in range(len(states) - 1):
            states[t + 1] = states[t] @ self._closed_loop[t].T + pushes[t]
        return self._join(start, shocks - states @ self._gain.swapaxes(1, 2))

    def solve(self, rows: Array) -> Array:
        """rows @ H^-1."""
        return self.colour(self.whiten(rows))

    @cached_property
    def state_covariance(self) -> Array:
        """(T, state, state), when u has covariance H^-1."""
        first, pushes = self._start_root @ self._start_loading.T, self._root @ self._loading.T
        covariance = np.concatenate([(first.T @ first)[None], pushes.swapaxes(1, 2) @ pushes])
        for t, closed_loop in enumerate(self._closed_loop):
            covariance[t + 1] += closed_loop @ covariance[t] @ closed_loop.T
        return covariance

    @property
    def state_variance(self) -> Array:
        return self.state_covariance.diagonal(axis1=1, axis2=2)

    @cached_property
    def _sensitivities(self) -> tuple[Array, Array, Array]:
        earlier = self.state_covariance[:-1]
        shocks = self._root.swapaxes(1, 2) @ self._root
        shocks += self._gain @ earlier @ self._gain.swapaxes(1, 2)
        return self.state_covariance, 2 * self._pull @ earlier, shocks.sum(axis=0)

    def linearized_log_determinant(self, chain: Chain) -> Array:
        """A linear function of each chain that has the derivatives of log det H at this one."""
        parts = (chain.stage, chain.transition, chain.precision)
        return np.sum(
            [
                part.reshape(len(part), weights.size) @ weights.ravel()
                for part, weights in zip(parts, self._sensitivities, strict=True)
            ],
            axis=0,
        )
