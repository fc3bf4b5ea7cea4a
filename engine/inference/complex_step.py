"""Exact derivatives from one complex step per direction, taken along the batch axis."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias, TypeVar

import numpy as np

from baranov.engine.arrays import Array

STEP = 1e-30
# Directions times parameters in one call: keeps a model's temporaries in cache.
CHUNK_ELEMENTS = 50_000

Key = TypeVar("Key")
Batched: TypeAlias = Callable[[Array], Mapping[Key, Array]]


def stepped(point: Array, directions: Array) -> Array:
    """The batch of points whose images carry the derivatives along the rows of `directions`."""
    return point + (1j * STEP) * directions


def derivative(image: Array) -> Array:
    """The derivatives held in a function's values at `stepped` points."""
    return image.imag / STEP


def unit_vectors(size: int) -> Iterator[Array]:
    """The rows of the identity matrix, a chunk at a time."""
    rows = max(CHUNK_ELEMENTS // max(size, 1), 16)
    for first in range(0, size, rows):
        yield np.eye(min(rows, size - first), size, first)


def jacobian(function: Batched[Key], point: Array) -> dict[Key, Array]:
    """Derivatives of each output of a batched function, as (parameter, *output shape)."""
    chunks = [
        {key: derivative(image) for key, image in function(stepped(point, rows)).items()}
        for rows in unit_vectors(point.size)
    ]
    return {key: np.concatenate([chunk[key] for chunk in chunks]) for key in chunks[0]}
