"""Where the state-space model keeps its states and random effects.

A year's state is log numbers at age, then log catchability by fleet and age, then the steps of
the recruitment walk before the first year. Those steps are not free: they follow from the first
year's numbers and the first three years' mortality (eq. 1.2), and are summed up in the state so
that every year depends on the one before alone. Taking the first year's numbers as the random
effects, in place of the earlier recruits, has unit Jacobian and leaves the likelihood unchanged.
"""

import numpy as np
from scipy.linalg import block_diag

from baranov.engine.arrays import Array
from baranov.engine.models.stock.data.stock import (
    Stock,
    age_groups,
    covered_ages,
    initial_cohorts,
)

# Years whose mean mortality stands in for the time before the data.
EARLY_YEARS = 3


class Layout:
    def __init__(self, stock: Stock) -> None:
        self.years, self.fleets, self.ages = stock.proportion.shape
        self.cohorts = initial_cohorts(stock)
        # Per fleet, (age, walking age): 1 where an age takes its catchability from that walk.
        self.sharing = [
            np.eye(groups.max() + 1)[groups]
            for groups in (age_groups(stock, fleet) for fleet in stock.fleets)
        ]
        # An age that a fleet never caught has its likelihood's maximum at zero catchability.
        sampled = np.einsum("yg,yga->ga", stock.sample_size, stock.proportion)
        smoothed = stock.settings.sd_between_ages is not None
        covered = covered_ages(stock)
        seen = [
            ((counts @ sharing > 0) | (counts.sum() == 0) | smoothed) & (ages @ sharing > 0)
            for counts, sharing, ages in zip(sampled, self.sharing, covered, strict=True)
        ]
        self.start_to_ages = block_diag(*self.sharing)[:, np.concatenate(seen)]
        # A survey's catchability takes no steps.
        walking = {
            fleet: sharing[:, :0] if fleet in stock.surveys else sharing
            for fleet, sharing in zip(stock.fleets, self.sharing, strict=True)
        }
        self.walk_to_ages = block_diag(*walking.values())
        self.walks = self.walk_to_ages.any(axis=1)
        self.catchable = self.start_to_ages.any(axis=1).reshape(self.fleets, self.ages) & covered
        # From the first year's log catchability at age to its steps between walking ages.
        steps = [np.diff(np.eye(self.ages)[np.flatnonzero(groups)], axis=0) for groups in seen]
        self.age_steps = block_diag(*steps) if smoothed else np.zeros((0, self.catchable.size))

        self.core = self.ages * (1 + self.fleets)
        self.states = self.core + self.cohorts - 1
        self.starts = self.cohorts + self.start_to_ages.shape[1]
        self.shocks = 1 + self.walk_to_ages.shape[1]
        self.start_loading = np.zeros((self.states, self.starts))
        self.start_loading[: self.core] = block_diag(
            np.eye(self.ages, self.cohorts), self.start_to_ages
        )
        self.start_loading[self.core :, : self.cohorts] = np.diff(np.eye(self.cohorts), axis=0)
        self.loading = np.zeros((self.states, self.shocks))
        self.loading[: self.core] = block_diag(np.eye(self.ages, 1), self.walk_to_ages)
        ends = 1 + np.cumsum([0, *(sharing.shape[1] for sharing in walking.values())])
        self.fleet_shocks = {
            fleet: slice(ends[g], ends[g + 1])
            for g, fleet in enumerate(stock.fleets)
            if fleet not in stock.surveys
        }

    def split(self, effects: Array) -> tuple[Array, Array, Array]:
        """First-year log numbers, first-year log catchability, and (batch, step, shock) steps."""
        shocks = effects[:, self.starts :].reshape(len(effects), self.years - 1, self.shocks)
        return effects[:, : self.cohorts], effects[:, self.cohorts : self.starts], shocks
