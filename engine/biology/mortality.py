"""Survival and catch under constant instantaneous rates (per time step)."""

from baranov.engine.arrays import Array, expm1
from baranov.engine.biology.kernel import IF_LARGE, Kernel

_SURVIVAL = Kernel("exp(-Z)", IF_LARGE)


def survival(total_mortality: Array) -> Array:
    """Share that lives through the step: exp(-Z)."""
    return _SURVIVAL(Z=total_mortality)


def share_dying(total_mortality: Array) -> Array:
    """Share that dies during the step: 1 - exp(-Z)."""
    return -expm1(-total_mortality)


def mean_abundance(abundance: Array, total_mortality: Array) -> Array:
    """Average number alive during the step: N (1 - exp(-Z)) / Z, for Z > 0."""
    return abundance * share_dying(total_mortality) / total_mortality


def baranov_catch(abundance: Array, cause: Array, total_mortality: Array) -> Array:
    """Number killed by one cause of mortality F: F N (1 - exp(-Z)) / Z."""
    return cause * mean_abundance(abundance, total_mortality)


def mortality_from_wounds(wounds: Array, attack_survival: float) -> Array:
    """Lamprey mortality from the wounds per fish on survivors: w (1 - p) / p."""
    return wounds * (1 - attack_survival) / attack_survival
