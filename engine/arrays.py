"""The array type of the engine, and helpers that keep a complex step intact."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Real or complex. Where a function takes many parameter sets, the batch is the first axis.
Array: TypeAlias = NDArray[Any]


def smaller(first: Array, second: Array) -> Array:
    """Element-wise minimum that compares real parts and carries the winner's derivative."""
    return np.where(first.real <= second.real, first, second)


def largest(values: Array) -> Array:
    """Maximum over the last axis, by real part."""
    index = values.real.argmax(axis=-1)[..., None]
    return np.take_along_axis(values, index, axis=-1)[..., 0]


def ratio_or_zero(numerator: Array, denominator: Array) -> Array:
    """A share of a total, taken as zero where the total is zero."""
    return numerator / np.where(denominator.real == 0, 1, denominator)


def read_only(values: Array) -> Array:
    """A copy that cannot be changed in place."""
    frozen = np.array(values)
    frozen.flags.writeable = False
    return frozen
