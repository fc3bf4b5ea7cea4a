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
# A predator under this share of its January weight is starving.
STARVED = 0.5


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


class Hunt(NamedTuple):
    """One predator's search in a month, by its age."""

    predator: PredatorYear
    log_weight: Array
    heat: wisconsin.Thermal
    preference: Array  # (prey age, age, batch)
    maximum: Array  # grams in the month
    attack: Array  # the share of the vulnerable prey that one fish takes


def _over_prey(preference: Array, amounts: Array) -> Array:
    return np.einsum("bjn,bn->jn", preference, amounts)


def _hunt(
    predator: PredatorYear, weight: Array, prey: PreyYear, biomass: Array, month: int
) -> Hunt:
    """Size preference and the Type II response, from sizes at the start of the month."""
    log_weight, heat = log(weight), predator.heat.on(month)
    length = exp(
        log_length_at_mass(log_weight, predator.log_mass_coefficient, predator.mass_exponent)
    )
    ratio = prey.length[month, :, None, None] * (1 / length)
    preference = size_preference(ratio, prey.preferred_ratio, prey.preference_width)
    available = _over_prey(preference, biomass * (predator.overlap[:, None] / predator.prey_share))
    # Water too warm for any appetite would otherwise divide by zero.
    maximum = DAYS * wisconsin.maximum_consumption(predator.species, heat, log_weight) + 1e-100
    attack = attack_rate(predator.search_rate * length, available, maximum)
    return Hunt(predator, log_weight, heat, preference, maximum, attack)


def _predation(hunt: Hunt, month: int) -> Array:
    """The prey's mortality from one predator, as (prey age, batch)."""
    attacks = hunt.attack * hunt.predator.numbers[month]
    return hunt.predator.overlap[:, None] * np.einsum("bjn,jn->bn", hunt.preference, attacks)


def _taken(hunt: Hunt, amounts: Array) -> Array:
    """What one predator takes of the prey's mean biomass, or of its energy."""
    return hunt.attack * _over_prey(hunt.preference, hunt.predator.overlap[:, None] * amounts)


def _grown(
    hunt: Hunt, weight: Array, ration: Array, prey: PreyYear, mean_biomass: Array, month: int
) -> Array:
    """Next month's weight, on the prey and the other food that comes with them."""
    species = hunt.predator.species
    joules = (prey.energy[month, :, None] + hunt.predator.other_energy[month]) / DAYS
    food = _taken(hunt, mean_biomass * joules)
    gained = DAYS * wisconsin.net_energy(species, hunt.heat, hunt.log_weight, ration, food)
    energy = larger(wisconsin.body_energy(species, weight) + gained, wisconsin.LEAST_ENERGY)
    return wisconsin.body_weight(species, energy)


def step_month(
    state: State, prey: PreyYear, predators: Sequence[PredatorYear], month: int
) -> tuple[State, Month]:
    biomass = state.prey * prey.weight[month, :, None]
    hunts = [
        _hunt(*one, prey, biomass, month) for one in zip(predators, state.weights, strict=True)
    ]
    predation = [_predation(hunt, month) for hunt in hunts]
    mortality = sum(predation, np.asarray(prey.natural_mortality))
    survivors, mean_biomass = state.prey * survival(mortality), mean_abundance(biomass, mortality)
    eaten = [_taken(hunt, mean_biomass) for hunt in hunts]
    rations = [e / (h.predator.prey_share * h.maximum) for h, e in zip(hunts, eaten, strict=True)]
    weights = [
        _grown(*one, prey, mean_biomass, month)
        for one in zip(hunts, state.weights, rations, strict=True)
    ]
    happened = Month(month, state, survivors, mean_biomass, predation, eaten, rations)
    return State(survivors, weights), happened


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


def starving(january: list[Array], month: Month) -> list[Array]:
    """For each predator and member of the batch, whether some age has wasted away this year."""
    return [
        np.asarray((now < STARVED * then).any(axis=0))
        for then, now in zip(january, month.start.weights, strict=True)
    ]
