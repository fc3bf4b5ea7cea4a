"""Replicates in chunks whose random numbers depend on the seed and the chunk alone."""

from typing import NamedTuple

import numpy as np


class Chunk(NamedTuple):
    seed: int
    first: int
    size: int

    def rng(self, stream: int = 0) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(self.first, stream))
        )


def chunks(replicates: int, size: int, seed: int) -> list[Chunk]:
    """The size is the model's choice, and never the number of workers'."""
    return [
        Chunk(seed, first, min(size, replicates - first)) for first in range(0, replicates, size)
    ]
