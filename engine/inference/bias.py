"""The epsilon correction of Thorson and Kristensen (2016): a mean in place of a value at the mode."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.complex_step import Batched, Key, derivative, stepped
from baranov.engine.inference.marginal import Marginal

# Of the central difference of slopes, in standard errors.
SECOND_STEP = 1e-3


def bias_corrected(function: Batched[Key], marginal: Marginal) -> dict[Key, Array]:
    """g + tr(H^-1 g'') / 2 - g' H^-1 grad(log det H) / 2, for each output g of `function`.

    That is the derivative at epsilon = 0 of the Laplace approximation with epsilon g added.
    `function` takes rows of the fixed effects followed by the random effects. Each element
    of its outputs may depend on the states of one year only.
    """
    assert marginal.factor is not None
    center, before = np.append(marginal.point, marginal.mode.effects), (marginal.point.size, 0)
    directions = np.pad(marginal.factor.yearly_directions(), ((0, 0), before))
    shifted = function(stepped(center, np.pad(marginal.slopes.skew, before)[None]))
    ahead = function(stepped(center + SECOND_STEP * directions, directions))
    behind = function(stepped(center - SECOND_STEP * directions, directions))
    return {
        key: (image.real + derivative(image))[0]
        + derivative(ahead[key] - behind[key]).sum(axis=0) / (4 * SECOND_STEP)
        for key, image in shifted.items()
    }
