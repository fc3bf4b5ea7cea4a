"""The prey's history. Each year's predation is solved for their average abundance (Table A1)."""

from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.cohorts import grow_older, numbers_per_recruit
from baranov.engine.biology.mortality import mean_abundance, survival
from baranov.engine.biology.predation import attack_rate
from baranov.engine.errors import InputError
from baranov.engine.inference.complex_step import STEP
from baranov.engine.inference.parameters import Values
from baranov.engine.models.prey.data import Community, Encounters, at_place

# Where predators demand more than there is, they get this much a year: all but 0.7% of the prey.
MOST_PREDATION = 5.0
MOST_ITERATIONS = 300
FEWEST_CURVE_YEARS = 6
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
        if (np.abs(change.real) > self.tolerance).any():
            return False
        return np.isrealobj(change) or not (np.abs(change.imag) > 1e3 * STEP * self.tolerance).any()


class History(NamedTuple):
    """Each is (batch, year, prey type or predator)."""

    numbers: Array
    mortality: Array
    eating: Eating
    rations: Array  # kg eaten by one predator, of all prey
    diet: Array  # kg of each modelled prey type eaten by all predators
    consumption: Array  # kg eaten by all of each predator


class Dynamics:
    """From parameters to the prey's history."""

    def __init__(self, community: Community, tolerance: float = 1e-12) -> None:
        self.years, self.settings = community.years, community.settings
        e = self.encounters = Encounters.of(community)
        self.predation = Predation(e, tolerance)
        self.weight = e.weight[:, : len(e.prey)]
        self.species = {
            str(name): slice(rows.index[0], rows.index[-1] + 1)
            for name, rows in e.prey.groupby("species", sort=False)
        }
        rates = [self.settings.prey[name].natural_mortality for name in e.prey["species"]]
        self.natural = np.array(list(map(at_place, rates, e.prey.groupby("species").cumcount())))
        self.lags = {name: self._recruit_lag(name) for name in self.species}
        indicator = np.flatnonzero(e.searches & (e.predators["age"] == self.settings.indicator_age))
        if not len(indicator):
            raise InputError(
                "settings.toml: no Type II predator has the indicator_age. Declare one, or change that age."
            )
        self.indicator = int(indicator[0])
        dieoffs = [p.dieoff_year for p in self.settings.prey.values() if p.dieoff_year is not None]
        if len(dieoffs) > 1 or not set(dieoffs) <= set(self.years[:-1].tolist()):
            raise InputError(
                "settings.toml: one prey at most can have a dieoff_year, before the last year. Correct it."
            )
        self.has_dieoff = bool(dieoffs)

    def _recruit_lag(self, name: str) -> int:
        """A fish of age a in January was spawned a years before, unless the settings say."""
        prey = self.settings.prey[name]
        first_age = self.encounters.prey["age"][self.species[name].start]
        lag = int(first_age) if prey.recruit_lag_years is None else prey.recruit_lag_years
        # Fish that spawn cannot be their own parents.
        least, most = int(first_age >= prey.spawning_age), len(self.years) - FEWEST_CURVE_YEARS
        if not least <= lag <= most:
            raise InputError(
                f"settings.toml: {name} cannot have its recruits {lag} years after their parents. "
                f"Give recruit_lag_years from {least} to {most}."
            )
        return lag

    def a_year_on(self, survivors: Array, recruits: dict[str, Array]) -> Array:
        parts = [grow_older(survivors[:, ages], recruits[k]) for k, ages in self.species.items()]
        return np.hstack(parts)

    def _first_year(self, values: Values) -> Array:
        parts = []
        for name, ages in self.species.items():
            older = values[f"initial_numbers.{name}"]
            if self.settings.prey[name].stable_start:
                older = older * numbers_per_recruit(self.natural[ages][1:])
            parts += [values[f"recruits.{name}"][:, :1], older]
        return np.hstack(parts)

    def _natural_mortality(self, values: Values, year: int) -> Array:
        for name, ages in self.species.items():
            if self.settings.prey[name].dieoff_year == year:
                hit = np.isin(np.arange(len(self.natural)), np.arange(ages.start + 1, ages.stop))
                return self.natural - hit * np.log(values["dieoff_survival"])
        return self.natural

    def rations(self, year: int | slice, eating: Eating, predators: Array) -> tuple[Array, Array]:
        """Kg eaten by one predator, and kg of each modelled type eaten by all (TA2.1-TA2.4)."""
        share = self.predation.share[year][..., : len(self.natural), :]
        biomass = eating.mean_numbers * self.weight[year]
        # Where the prey run out, every predator goes short in the same proportion.
        demanded = ((eating.rate * predators)[..., None, :] @ share.swapaxes(-1, -2))[..., 0, :]
        short = demanded.real > eating.predation.real
        granted = np.where(short, ratio_or_zero(eating.predation, demanded), 1)
        modelled = ((granted * biomass)[..., None, :] @ share)[..., 0, :]
        return eating.rate * (modelled + self.predation.other_met[year]), eating.predation * biomass

    def history(self, values: Values, predator_multiple: float = 1.0) -> History:
        predators = predator_multiple * self.encounters.abundance
        numbers, rows = self._first_year(values), []
        predation, search = np.zeros_like(numbers), values["search_rate"]
        for index, year in enumerate(self.years.tolist()):
            natural, hunting = self._natural_mortality(values, year), predators[index]
            eating = self.predation.solve(index, numbers, natural, search, hunting, predation)
            predation, mortality = eating.predation, natural + eating.predation
            rows.append((numbers, mortality, *eating))
            following = min(index + 1, len(self.years) - 1)
            recruits = {name: values[f"recruits.{name}"][:, following] for name in self.species}
            numbers = self.a_year_on(numbers * survival(mortality), recruits)
        numbers, mortality, *parts = (np.stack(years, axis=1) for years in zip(*rows, strict=True))
        eating = Eating(*parts)
        rations, diet = self.rations(slice(None), eating, predators)
        return History(numbers, mortality, eating, rations, diet, rations * predators)
