"""The months in which predators eat prey and grow on it (eqs. 11-21).

Fits and projections both step this code. Ages are few here, so the batch is the last axis.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, exp, larger, log, ratio_or_zero
from baranov.engine.biology import bioenergetics as wisconsin
from baranov.engine.biology.cohorts import grow_older
from baranov.engine.biology.growth import log_length_at_mass
from baranov.engine.biology.mortality import mean_abundance, survival
from baranov.engine.biology.predation import attack_rate, size_preference
from baranov.engine.biology.species import Species

DAYS = 30


@dataclass(frozen=True)
class PreyYear:
    weight: Array  # (13, age), grams at the start of each month and of the next January
    length: Array  # (12, age), mm
    energy: Array  # (12, age), J/g
    natural_mortality: float  # per month
    preferred_ratio: float
    preference_width: float


@dataclass(frozen=True)
class PredatorYear:
    species: Species
    log_mass_coefficient: float
    mass_exponent: float
    overlap: Array  # (prey age,)
    heat: wisconsin.Thermal  # by month
    prey_share: float  # of the diet
    other_energy: Array  # (12,), joules of other food that come with a gram of the prey
    search_rate: Array  # (batch,), per mm of its length
    numbers: Array  # (13, age, batch)
    next_entry_weight: Array  # (batch,)


class State(NamedTuple):
    prey: Array  # (age, batch)
    weights: list[Array]  # grams, (age, batch) for each predator


class Month(NamedTuple):
    """What happened in a month. Biomass is in grams."""

    month: int  # from 0
    start: State
    survivors: Array
    mean_biomass: Array  # of the prey (age, batch)
    predation: list[Array]  # each predator's mortality rate on the prey (age, batch)
    eaten: list[Array]  # of the prey, by one predator (age, batch)
    ration: list[Array]  # all food, as a share of the maximum


def _over_prey(preference: Array, amounts: Array) -> Array:
    return np.einsum("bjn,bn->jn", preference, amounts)


def step_month(
    state: State, prey: PreyYear, predators: Sequence[PredatorYear], month: int
) -> tuple[State, Month]:
    biomass, hunts, predation = state.prey * prey.weight[month, :, None], [], []
    for predator, weight in zip(predators, state.weights, strict=True):
        log_weight, heat = log(weight), predator.heat.on(month)
        length = exp(
            log_length_at_mass(log_weight, predator.log_mass_coefficient, predator.mass_exponent)
        )
        ratio = prey.length[month, :, None, None] * (1 / length)
        preference = size_preference(ratio, prey.preferred_ratio, prey.preference_width)
        maximum = DAYS * wisconsin.maximum_consumption(predator.species, heat, log_weight)
        overlap = predator.overlap[:, None]
        available = _over_prey(preference, biomass * (overlap / predator.prey_share))
        # Water too warm for any appetite would otherwise divide by zero.
        maximum = maximum + 1e-100
        rate = attack_rate(predator.search_rate * length, available, maximum)
        predation.append(
            overlap * np.einsum("bjn,jn->bn", preference, rate * predator.numbers[month])
        )
        hunts.append((log_weight, heat, preference, maximum, rate))

    mortality = sum(predation, np.asarray(prey.natural_mortality))
    mean_biomass = mean_abundance(biomass, mortality)
    weights, eaten, rations = [], [], []
    for predator, weight, (log_weight, heat, preference, maximum, rate) in zip(
        predators, state.weights, hunts, strict=True
    ):
        species, met = predator.species, predator.overlap[:, None] * mean_biomass
        eaten.append(rate * _over_prey(preference, met))
        rations.append(eaten[-1] / (predator.prey_share * maximum))
        joules = (prey.energy[month, :, None] + predator.other_energy[month]) / DAYS
        food = rate * _over_prey(preference, met * joules)
        gained = DAYS * wisconsin.net_energy(species, heat, log_weight, rations[-1], food)
        energy = larger(wisconsin.body_energy(species, weight) + gained, wisconsin.LEAST_ENERGY)
        weights.append(wisconsin.body_weight(species, energy))
    survivors = state.prey * survival(mortality)
    return State(survivors, weights), Month(
        month, state, survivors, mean_biomass, predation, eaten, rations
    )


def step_year(
    state: State,
    recruits: Array,
    prey: PreyYear,
    predators: Sequence[PredatorYear],
    record: Callable[[Month], None] | None = None,
) -> State:
    """From one January to the next, both without the prey's recruits of that year."""
    state = State(np.concatenate([recruits[None], state.prey[1:]]), state.weights)
    for month in range(12):
        state, happened = step_month(state, prey, predators, month)
        if record is not None:
            record(happened)
    weights = []
    for predator, weight in zip(predators, state.weights, strict=True):
        left = predator.numbers[-1, -2:]
        older = np.roll(weight, 1, axis=0)
        older[0] = predator.next_entry_weight
        # A plus group has the mean weight of its survivors and its newcomers.
        older[-1] += ratio_or_zero(left[1], left.sum(axis=0)) * (weight[-1] - weight[-2])
        weights.append(older)
    return State(grow_older(state.prey.T, np.zeros(1)).T.copy(), weights)
