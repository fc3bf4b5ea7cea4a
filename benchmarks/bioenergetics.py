"""Solve p for 32 years by 30 ages of lake trout, beside the same code run one fish at a time.

Usage: python benchmarks/bioenergetics.py
"""

import resource
import statistics
import timeit

import numpy as np

from baranov.engine.biology.feeding_run import Fish, Habitat, grow, solve_proportion
from baranov.engine.models.bioenergetics.species import bundled_species

species = bundled_species("lake trout")
length = 850 * -np.expm1(-0.22 * np.arange(1, 32)) * np.linspace(0.95, 1.05, 32)[:, None]
weight = 3500 * (length / 700) ** 3.1
start, target = weight[:, :-1].ravel(), weight[:, 1:].ravel()
temperature = 6.5 + 3.5 * np.sin(np.arange(365) * 2 * np.pi / 365)
# Three size classes, with a diet for each year.
energy = np.broadcast_to(np.linspace(4500, 6500, 96).reshape(3, 32), (365, 3, 32))
habitat = Habitat(temperature, energy, np.full_like(energy, 0.033), 172)
edges = np.log([[600.0], [2200.0]]) + np.zeros(start.size)
fish = Fish(start, 0.068 * (start > 1500), np.arange(32).repeat(30), edges)

proportion, reached = solve_proportion(species, habitat, fish, target)
miss = np.abs(grow(species, habitat, fish, proportion).weight[-1] / target - 1).max()
batch, single = (
    statistics.median(
        timeit.repeat(
            lambda i=i: solve_proportion(species, habitat, fish.some(i), target[i]),
            number=1,
            repeat=5,
        )
    )
    for i in (np.arange(start.size), np.array([100]))
)
print(f"{reached.sum()} fish-years solved in {batch:.2f} s; largest relative miss {miss:.0e}")
print(
    f"one fish-year alone: {single:.2f} s; peak memory {resource.getrusage(0).ru_maxrss / 1024:.0f} MB"
)
