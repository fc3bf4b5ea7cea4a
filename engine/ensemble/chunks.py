"""Replicates in chunks whose random numbers depend on the seed and the chunk alone."""

from typing import NamedTuple

import numpy as np


class Chunk(NamedTuple):
    seed: int
    first: int
    size: int

    def rng(self, stream: int = 0) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.first, stream))
        return np.random.default_rng(sequence)


def chunks(replicates: int, size: int, seed: int) -> list[Chunk]:
    """The size is the model's choice, and never the number of workers'."""
    firsts = range(0, replicates, size)
    return [Chunk(seed, first, min(size, replicates - first)) for first in firsts]
