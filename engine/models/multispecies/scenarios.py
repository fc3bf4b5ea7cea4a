"""The prey's next years under a stocking scenario (section 2.7), sampled or enumerated."""

from dataclasses import dataclass, replace

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.ensemble.chunks import Chunk
from baranov.engine.errors import InputError
from baranov.engine.inference.parameters import Values
from baranov.engine.model import Paths
from baranov.engine.models.multispecies.by_origin import ByOrigin
from baranov.engine.models.multispecies.dynamics import Dynamics
from baranov.engine.models.multispecies.feeding import (
    Month,
    PredatorYear,
    PreyYear,
    State,
    starving,
    step_year,
)
from baranov.engine.models.multispecies.outputs import older_biomass
from baranov.engine.models.multispecies.predator import Future
from baranov.engine.models.multispecies.settings import ProjectionSettings

# Replicates stepped at once: few enough for a month's arrays to stay in cache.
BATCH = 2000


@dataclass(frozen=True)
class Scenario:
    """All that a worker needs. The last axis of its arrays runs over sets of parameters."""

    start: State
    prey: PreyYear
    predators: list[list[PredatorYear]]  # by year
    recruitments: Array  # (recent year, set)
    autocorrelation: Array  # (set,), of log recruitment over all years
    area_ha: float
    process: str

    def _biomass(self, state: State) -> Array:
        return older_biomass(state.prey, self.prey.weight[0]) / (1000 * self.area_ha)

    def _year(
        self, state: State, recruits: Array, predators: list[PredatorYear]
    ) -> tuple[State, Array]:
        starved = np.zeros(len(recruits), bool)

        def watch(month: Month) -> None:
            if month.month == 11:
                starved[:] = np.any(starving(state.weights, month), axis=0)

        return step_year(state, recruits, self.prey, predators, watch), starved

    def _recruits(self, rng: np.random.Generator, sets: Array) -> Array:
        """(year, replicate)."""
        shape = (len(self.predators), len(sets))
        if self.process == "resample":
            return self.recruitments[rng.integers(len(self.recruitments), size=shape), sets]
        logs = np.log(self.recruitments)[:, sets]
        mean, sd = logs.mean(axis=0), logs.std(axis=0, ddof=1)
        deviations = rng.standard_normal(shape)
        if self.process == "autocorrelated":
            last, rho = (logs[-1] - mean) / sd, self.autocorrelation[sets]
            for year in range(len(deviations)):
                last = deviations[year] = rho * last + np.sqrt(1 - rho**2) * deviations[year]
        return np.exp(mean + sd * deviations)

    def along(self, recruits: Array, sets: Array) -> Paths:
        """The paths of given recruitments (year, replicate), each with one set of parameters.

        Biomass is (replicate, year + 1), in kg/ha in January, from the first after the data.
        """
        state = _columns(self.start, sets)
        biomass, starved = [self._biomass(state)], np.zeros(len(sets), bool)
        for yearly, predators in zip(recruits, self.predators, strict=True):
            if self.recruitments.shape[1] > 1:
                predators = [_of_sets(predator, sets) for predator in predators]
            state, hungry = self._year(state, yearly, predators)
            biomass.append(self._biomass(state))
            starved |= hungry
        return {"biomass": np.stack(biomass, axis=1), "starved": starved}

    def sampled(self, chunk: Chunk) -> Paths:
        """Every scenario gets the same random numbers from a chunk."""
        sets = np.arange(chunk.first, chunk.first + chunk.size) % self.recruitments.shape[1]
        recruits = self._recruits(chunk.rng(), sets)
        parts = [self.along(recruits[:, part], sets[part]) for part in _batches(chunk.size)]
        # Single precision halves what a large run has to hold.
        return {
            "biomass": np.concatenate([p["biomass"] for p in parts], dtype=np.float32),
            "starved": np.concatenate([p["starved"] for p in parts]),
        }

    def enumerated(self) -> Paths:
        """Every sequence of recruitments once. Those that begin alike share those years' work."""
        choices, state = self.recruitments[:, 0], self.start
        biomass, starved = self._biomass(state)[:, None], np.zeros(1, bool)
        for predators in self.predators:
            parents = np.arange(len(biomass)).repeat(len(choices))
            recruits = np.tile(choices, len(biomass))
            parts = [
                self._year(_columns(state, parents[part]), recruits[part], predators)
                for part in _batches(len(parents))
            ]
            states, hungry = zip(*parts, strict=True)
            weights = [np.hstack(w) for w in zip(*(s.weights for s in states), strict=True)]
            state = State(np.hstack([s.prey for s in states]), weights)
            biomass = np.column_stack([biomass[parents], self._biomass(state)])
            starved = starved[parents] | np.concatenate(hungry)
        return {"biomass": biomass, "starved": starved}


def _batches(size: int) -> list[slice]:
    return [slice(first, first + BATCH) for first in range(0, size, BATCH)]


def _columns(state: State, index: Array) -> State:
    return State(state.prey.take(index, axis=1), [w.take(index, axis=1) for w in state.weights])


def _of_sets(predator: PredatorYear, sets: Array) -> PredatorYear:
    batched = ("search_rate", "numbers", "next_entry_weight")
    return replace(predator, **{name: getattr(predator, name)[..., sets] for name in batched})


class Projector:
    """A fitted lake, ready for scenarios. They stock the first predator that goes by origin."""

    def __init__(self, model: Dynamics, values: Values) -> None:
        self.model, self._values = model, values
        salmon = [one for one in model.predators.values() if isinstance(one, ByOrigin)]
        if not salmon:
            raise InputError('A projection stocks a predator with structure = "origin". Add one.')
        self.stocked, self._start = salmon[0], model.history(values).final

    def _allocation(self, pen_share: float | None) -> Array:
        """Each origin's share of the fish stocked, as in the last year that had any."""
        years, kinds = self.stocked.stocking, self.stocked.kinds
        last = years[years.any(axis=1)][-1] if years.any() else 1.0 * (kinds != "wild")
        wanted = [(kinds != "wild", 1.0)]
        if pen_share is not None:
            wanted = [(kinds == "pen", pen_share), (kinds == "direct", 1 - pen_share)]
        shares = np.zeros(len(kinds))
        for members, share in wanted:
            if share and not members.any():
                raise InputError(
                    f"{self.stocked.name} has no origin of the kind that this stocking needs. "
                    "Declare one, or leave out pen_share."
                )
            weights = last * members if (last * members).any() else members
            shares += share * weights / (weights.sum() or 1)
        return shares

    def _numbers(self, name: str, future: Future) -> Array:
        feeding = self.model.predators[name].numbers(self._values, {}, future).feeding
        return np.ascontiguousarray(np.moveaxis(feeding[:, -future.years :], 0, -1))

    def _as_before(self, name: str, settings: ProjectionSettings) -> Array:
        """The numbers of a predator whose stocking is not the one that is varied."""
        other = self.model.predators[name]
        wild = other.wild_recruits(self._values).mean() if isinstance(other, ByOrigin) else 0.0
        stocking = settings.other_stocking * other.stocking[-1]
        return self._numbers(name, Future(settings.years, stocking, float(wild)))

    def scenarios(
        self, settings: ProjectionSettings, levels: list[tuple[float, float]]
    ) -> list[Scenario]:
        """One for each pair of stocked and wild recruits."""
        model, values, after = self.model, self._values, len(self.model.years)
        varied = self.stocked.name
        if any(wild for _, wild in levels) and "wild" not in self.stocked.kinds:
            raise InputError(f"{varied} has no wild origin. Declare one, or set wild to 0.")
        others = {
            name: self._as_before(name, settings) for name in model.predators if name != varied
        }
        recruits = values[f"recruits.{model.web.settings.prey.name}"].T
        deviations = np.log(recruits) - np.log(recruits).mean(axis=0)
        rho = (deviations[1:] * deviations[:-1]).sum(axis=0) / (deviations**2).sum(axis=0)
        allocation = self._allocation(settings.pen_share)
        recent = recruits[-settings.recruit_years :]

        def scenario(stocking: float, wild: float) -> Scenario:
            future = Future(settings.years, stocking * allocation, wild)
            numbers = others | {varied: self._numbers(varied, future)}
            yearly = ({k: v[year] for k, v in numbers.items()} for year in range(settings.years))
            predators = [
                model.predator_years(values, after, one, settings.warming) for one in yearly
            ]
            prey, area = model.lake.prey_year(after), model.web.settings.area_ha
            return Scenario(self._start, prey, predators, recent, rho, area, settings.recruitment)

        return [scenario(*level) for level in levels]
