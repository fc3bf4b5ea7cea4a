"""A year of predation, solved for the prey's average abundance (Table A1)."""

from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.mortality import mean_abundance
from baranov.engine.biology.predation import attack_rate
from baranov.engine.inference.complex_step import STEP
from baranov.engine.models.prey.community import Encounters

# Where predators demand more than there is, they get this much a year: all but 0.7% of the prey.
MOST_PREDATION = 5.0
MOST_ITERATIONS = 300
# A fixed ration is the limit of a Type II response as the search becomes endless.
ENDLESS_SEARCH = 1e20


class Eating(NamedTuple):
    predation: Array  # (batch, modelled type), per year
    mean_numbers: Array
    rate: Array  # (batch, predator): times a type's `share`, the fraction of it that one predator takes
    met: Array  # (batch, predator): the vulnerable prey, in kg or for a fixed ration in fish


class Predation:
    def __init__(self, encounters: Encounters, tolerance: float = 1e-12) -> None:
        e, self.types, self.tolerance = encounters, len(encounters.prey), tolerance
        self.encounters, weight = e, e.weight[..., None]
        # TA1.6: Type II predators fill up on biomass; the others share their ration out by numbers.
        meeting = e.attack * np.where(e.searches, weight, 1)
        self.share = e.attack * np.where(e.searches, 1, 1 / weight)
        self._meeting = np.ascontiguousarray(meeting[:, : self.types])
        self._taking = np.ascontiguousarray(self.share[:, : self.types].swapaxes(1, 2))
        self.other_met = np.einsum("yi,yij->yj", e.other_numbers, meeting[:, self.types :])

    def solve(
        self,
        year: int,
        numbers: Array,
        natural: Array,
        search_rate: Array,
        predators: Array,
        guess: Array,
    ) -> Eating:
        """Iterate until predation, and any derivative that it carries, has settled."""
        search = np.where(self.encounters.searches, search_rate, ENDLESS_SEARCH)
        maximum, predation = self.encounters.maximum[year], guess
        for step in range(MOST_ITERATIONS):
            mean = mean_abundance(numbers, natural + predation)
            met = mean @ self._meeting[year] + self.other_met[year]
            rate = attack_rate(search, met, maximum)
            before, predation = predation, (rate * predators) @ self._taking[year]
            predation[predation.real > MOST_PREDATION] = MOST_PREDATION
            if step % 2 and self._settled(predation - before):
                break
        return Eating(predation, mean_abundance(numbers, natural + predation), rate, met)

    def _settled(self, change: Array) -> bool:
        # A member that is not finite never settles, and must not hold up the others.
        moving = np.abs(change.real) > self.tolerance
        return not (
            moving.any()
            or (
                np.iscomplexobj(change)
                and (np.abs(change.imag) > 1e3 * STEP * self.tolerance).any()
            )
        )
