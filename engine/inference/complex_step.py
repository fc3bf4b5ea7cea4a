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
    parts = max(round(size * size / CHUNK_ELEMENTS), 1)
    rows = max(-(-size // parts), 16)
    for first in range(0, size, rows):
        yield np.eye(min(rows, size - first), size, first)


def on_distinct_rows(
    function: Callable[[Mapping[str, Array]], dict[Key, Array]], values: Mapping[str, Array]
) -> dict[Key, Array]:
    """A batched function, run once for all the steps that leave its own inputs untouched."""
    inputs = np.concatenate(list(values.values()), axis=1)
    still = (inputs == inputs[0].real).all(axis=1)
    if still.sum() < 2:
        return function(values)
    source = np.where(still, still.argmax(), np.arange(len(still)))
    rows, place = np.unique(source, return_inverse=True)
    images = function({name: value[rows] for name, value in values.items()})
    return {key: image[place] for key, image in images.items()}


def jacobian(function: Batched[Key], point: Array) -> dict[Key, Array]:
    """Derivatives of each output of a batched function, as (parameter, *output shape)."""
    chunks = [
        {key: derivative(image) for key, image in function(stepped(point, rows)).items()}
        for rows in unit_vectors(point.size)
    ]
    return {key: np.concatenate([chunk[key] for chunk in chunks]) for key in chunks[0]}
