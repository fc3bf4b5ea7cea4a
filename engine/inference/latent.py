"""What a model with random effects provides, and the search for their mode."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.chain import Chain, ChainFactor, NotPositiveDefinite
from baranov.engine.inference.parameters import ParameterSpace, Values

# Squared distance from the mode, in standard errors. The log-determinant inherits the distance.
MODE_TOLERANCE = 1e-15
# Below this squared distance the objective's rounding hides a step's gain, and Newton is safe.
NEWTON_REGION = 1e-7
LONGEST_STEP = 2.0


class Joint(Protocol):
    """The negative log joint density at a batch of points, and its derivatives in the effects."""

    def value(self) -> Array: ...

    def gradient(self) -> Array: ...

    def hessian(self, expected: bool) -> Chain: ...


class LatentModel(Protocol):
    space: ParameterSpace
    start: Array  # of the random effects

    def joint(self, values: Values, effects: Array) -> Joint: ...

    def poorly_known(self, state_variance: Array) -> list[str]:
        """Names of the states that the data leave undetermined."""


@dataclass(frozen=True)
class Mode:
    effects: Array
    value: float
    joint: Joint
    factor: ChainFactor | None  # of the exact Hessian; None if no mode was found


def find_mode(joint_at: Callable[[Array], Joint], start: Array, max_steps: int) -> Mode:
    """Newton's method, with damped Fisher scoring wherever the exact Hessian will not do."""
    effects, joint = start, joint_at(start[None])
    value, damping = float(joint.value()[0]), 0.0
    for _ in range(max_steps if np.isfinite(value) else 0):
        gradient = joint.gradient()
        try:
            factor, exact = _factor(joint, damping)
        except NotPositiveDefinite:
            damping = max(10 * damping, 1e-4)
            continue
        whitened = factor.whiten(gradient)
        distance = float(np.sum(whitened**2))
        if exact and not damping and distance < MODE_TOLERANCE:
            return Mode(effects, value, joint, factor)
        step = -factor.colour(whitened)[0]
        length = LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP)
        for _ in range(12):
            trial = joint_at((effects + length * step)[None])
            trial_value = float(trial.value()[0])
            if trial_value < value or (distance < NEWTON_REGION and trial_value < value + 1e-6):
                effects, joint, value = effects + length * step, trial, trial_value
                break
            length /= 3
        if length < 0.3:
            damping = max(4 * damping, 1e-3)
        elif length == 1:
            damping = damping / 10 if damping > 1e-3 else 0.0
    return Mode(effects, value, joint, None)


def _factor(joint: Joint, damping: float) -> tuple[ChainFactor, bool]:
    try:
        return ChainFactor(joint.hessian(expected=False), damping), True
    except NotPositiveDefinite:
        return ChainFactor(joint.hessian(expected=True), damping), False
