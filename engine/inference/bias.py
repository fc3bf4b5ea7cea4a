"""The epsilon correction of Thorson and Kristensen (2016): a mean in place of a value at the mode."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.complex_step import Batched, Key, derivative, stepped, unit_vectors
from baranov.engine.inference.marginal import Marginal
from baranov.engine.progress import Progress

# Of the central difference of slopes, in standard errors.
SECOND_STEP = 1e-3


def bias_corrected(
    function: Batched[Key], marginal: Marginal, progress: Progress
) -> dict[Key, Array]:
    """g + tr(H^-1 g'') / 2 - g' H^-1 grad(log det H) / 2, for each output g of `function`.

    That is the derivative at epsilon = 0 of the Laplace approximation with epsilon g added.
    `function` takes rows of the fixed effects followed by the random effects.
    """
    factor, fixed = marginal.factor, marginal.point.size
    assert factor is not None
    center = np.append(marginal.point, marginal.mode.effects)
    means = {key: image[0] for key, image in function(center[None]).items()}
    for rows in unit_vectors(marginal.mode.effects.size):
        progress("bias correction")
        directions = np.pad(factor.colour(rows), ((0, 0), (fixed, 0)))
        skew = marginal.log_determinant_slopes(directions[:, :fixed], directions[:, fixed:])
        shifted = function(stepped(center, (skew @ directions)[None]))
        ahead = function(stepped(center + SECOND_STEP * directions, directions))
        behind = function(stepped(center - SECOND_STEP * directions, directions))
        for key, mean in means.items():
            bend = derivative(ahead[key] - behind[key]).sum(axis=0) / (2 * SECOND_STEP)
            means[key] = mean + 0.5 * (bend - derivative(shifted[key])[0])
    return means
