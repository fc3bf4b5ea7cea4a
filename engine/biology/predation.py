"""Who eats whom: size preference and the Type II functional response."""

from baranov.engine.arrays import Array
from baranov.engine.biology.kernel import IF_COMPLEX, Kernel

_PREFERENCE = Kernel("exp((ratio - optimum) ** 2 * sharpness)")
# numexpr takes the name `maximum` for its function.
_TYPE_II = Kernel("search / (1 + search * available / most)", IF_COMPLEX)


def size_preference(length_ratio: Array, optimum: float, width: float) -> Array:
    """exp(-(ratio - optimum)^2 / width), for prey length over predator length."""
    return _PREFERENCE(ratio=length_ratio, optimum=optimum, sharpness=-1 / width)


def attack_rate(search: Array, available: Array, maximum: Array) -> Array:
    """The share of each vulnerable prey that one predator takes in a time step: a / (1 + a h V).

    `available` (V) is all the vulnerable biomass that it meets, and `maximum` is 1 / h.
    """
    return _TYPE_II(search=search, available=available, most=maximum)
