"""The Laplace approximation to the marginal likelihood, and its exact gradient."""

from dataclasses import dataclass

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.chain import ChainFactor, NotPositiveDefinite
from baranov.engine.inference.complex_step import derivative, stepped
from baranov.engine.inference.latent import Joint, LatentModel, Mode, find_mode
from baranov.engine.inference.likelihood import HALF_LOG_TWO_PI

COLD_STEPS = 150
WARM_STEPS = 30
# Complex elements in one batch of Hessians: bounds memory on large stocks.
HESSIAN_ELEMENTS = 400_000


@dataclass(frozen=True)
class Marginal:
    """The approximation at one vector of fixed effects."""

    model: LatentModel
    point: Array
    mode: Mode
    expected: bool  # whether the determinant is that of the expected information
    factor: ChainFactor | None  # of the matrix in the determinant; None where there is no mode

    @classmethod
    def at(
        cls, model: LatentModel, point: Array, guess: Array | None, expected: bool
    ) -> "Marginal":
        values = model.space.unpack(point[None])
        start, steps = (model.start, COLD_STEPS) if guess is None else (guess, WARM_STEPS)
        mode = find_mode(lambda effects: model.joint(values, effects), start, steps)
        factor = mode.factor
        if expected and factor is not None:
            try:
                factor = ChainFactor(mode.joint.hessian(expected=True))
            except NotPositiveDefinite:
                factor = None
        return cls(model, point, mode, expected, factor)

    @property
    def value(self) -> float:
        """The negative log marginal likelihood."""
        if self.factor is None:
            return np.inf
        constant = self.mode.effects.size * HALF_LOG_TWO_PI
        return self.mode.value + 0.5 * self.factor.log_determinant - constant

    def _joint_along(self, fixed: Array, random: Array) -> Joint:
        values = self.model.space.unpack(stepped(self.point, fixed))
        return self.model.joint(values, stepped(self.mode.effects, random))

    def log_determinant_slopes(self, fixed: Array, random: Array) -> Array:
        """tr(H^-1 dH) along each pair of rows of `fixed` and `random`."""
        assert self.factor is not None
        rows = max(HESSIAN_ELEMENTS // self.factor.state_covariance.size, 1)
        slopes = np.empty(len(fixed))
        for first in range(0, len(fixed), rows):
            part = slice(first, first + rows)
            chain = self._joint_along(fixed[part], random[part]).hessian(self.expected)
            slopes[part] = derivative(self.factor.linearized_log_determinant(chain))
        return slopes

    def slopes(self) -> tuple[Array, Array]:
        """The gradient, and how the mode moves with each fixed effect (fixed, random)."""
        assert self.mode.factor is not None
        unit = np.eye(self.point.size)
        still = np.zeros((self.point.size, self.mode.effects.size))
        if self.point.size == 0:
            return np.zeros(0), still
        joint = self._joint_along(unit, still)
        drift = -self.mode.factor.solve(derivative(joint.gradient()))
        return derivative(joint.value()) + 0.5 * self.log_determinant_slopes(unit, drift), drift

    def variance_inflation(self) -> float:
        """The most that any state's exact variance exceeds its variance in expectation."""
        assert self.mode.factor is not None
        try:
            usual = ChainFactor(self.mode.joint.hessian(expected=True)).state_variance
        except NotPositiveDefinite:
            return np.inf
        return float(np.max(self.mode.factor.state_variance[usual > 0] / usual[usual > 0]))
