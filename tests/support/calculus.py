"""Derivatives the slow way, and an integral in closed form."""

import numpy as np


def central_differences(function, point, step=1e-5):
    """(parameter, *output), with `step` a number or one per parameter."""
    return np.array(
        [
            (function(point + move) - function(point - move)) / (2 * move.sum())
            for move in np.eye(point.size) * step
        ]
    )


def production_per_biomass(growth, mortality):
    """P / B0, at constant instantaneous rates."""
    return growth * np.expm1(growth - mortality) / (growth - mortality)
