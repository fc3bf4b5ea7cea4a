"""The prey assessment: from parameters to the prey's history, and to the likelihood."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, exp, log, ratio_or_zero
from baranov.engine.biology.cohorts import grow_older, numbers_per_recruit
from baranov.engine.biology.mortality import survival
from baranov.engine.errors import InputError
from baranov.engine.inference.likelihood import Dirichlet, Normal, Term
from baranov.engine.inference.parameters import Block, Parameter, ParameterSpace, Values
from baranov.engine.models.prey.community import Community, Encounters
from baranov.engine.models.prey.dynamics import Eating, Predation
from baranov.engine.models.prey.observations import Observed, diet_table

_SOURCE = "Szalai et al., Table 3"
SIGMA = Parameter("sigma", "Scale of the errors", "multiple of their SDs", "log", 1e-3, 100)
SEARCH_RATE = Parameter(
    "search_rate",
    "Share of the prey that a Type II predator searches",
    "per cm per year",
    source=_SOURCE,
)
RECRUITS = Parameter("recruits", "Prey at the first age", "fish")
INITIAL_NUMBERS = Parameter(
    "initial_numbers", "Prey at age in the first year", "fish", may_rest_at=("lower",)
)
ACOUSTIC = Parameter(
    "acoustic_catchability",
    "Share of the biomass that is heard",
    "share",
    "log",
    1e-3,
    1,
    _SOURCE,
    ("upper",),
)
SHIFT = Parameter(
    "trawl_shift",
    "Trawl catchability after the shift, over that before",
    "ratio",
    "log",
    1e-4,
    1e4,
    _SOURCE,
)
LEVEL = Parameter("trawl_level", "The last year's log trawl index", "log", "identity", -100, 100)
DIEOFF = Parameter(
    "dieoff_survival",
    "Share that survives the die-off",
    "share",
    "log",
    0.005,
    1,
    _SOURCE,
    ("lower", "upper"),
)
# Priors are flat between bounds that lie this factor either side of a rough estimate.
PRIOR_RANGE = 1e5
FEWEST_CURVE_YEARS = 6


class History(NamedTuple):
    """Each is (batch, year, prey type or predator)."""

    numbers: Array
    mortality: Array
    eating: Eating
    rations: Array  # kg eaten by one predator, of all prey
    diet: Array  # kg of each modelled prey type eaten by all predators
    consumption: Array  # kg eaten by all of each predator


class PreyModel:
    def __init__(self, community: Community, tolerance: float = 1e-12) -> None:
        self.community, self.years, self.settings = community, community.years, community.settings
        e = self.encounters = Encounters.of(community)
        self.predation = Predation(e, tolerance)
        self.weight = e.weight[:, : len(e.prey)]
        self.species = {
            name: slice(rows.index[0], rows.index[-1] + 1)
            for name, rows in e.prey.groupby("species", sort=False)
        }
        rates = [self.settings.prey[name].natural_mortality for name in e.prey["species"]]
        self.natural = np.array(
            [
                m[min(place, len(m) - 1)]
                for m, place in zip(rates, e.prey.groupby("species").cumcount(), strict=True)
            ]
        )
        self.lags = {name: self._recruit_lag(name) for name in self.species}
        self.observed = {name: Observed.of(community, e, name) for name in self.settings.series}
        self._diets = [o for o in self.observed.values() if o.series.quantity == "diet"]
        self._diet_table = diet_table(self._diets) if self._diets else None
        indicator = np.flatnonzero(e.searches & (e.predators["age"] == self.settings.indicator_age))
        if not len(indicator):
            raise InputError(
                "settings.toml: no Type II predator has the indicator_age. Declare one, or change that age."
            )
        self.indicator = int(indicator[0])
        dieoffs = [
            prey.dieoff_year for prey in self.settings.prey.values() if prey.dieoff_year is not None
        ]
        if len(dieoffs) > 1 or not set(dieoffs) <= set(self.years[:-1].tolist()):
            raise InputError(
                "settings.toml: one prey at most can have a dieoff_year, before the last year. Correct it."
            )
        self.space = ParameterSpace(self._blocks(bool(dieoffs)), self.settings.fixed)

    def _recruit_lag(self, name: str) -> int:
        """A fish of age a in January was spawned a years before, unless the settings say."""
        prey, first_age = (
            self.settings.prey[name],
            self.encounters.prey["age"][self.species[name].start],
        )
        lag = int(first_age) if prey.recruit_lag_years is None else prey.recruit_lag_years
        # Fish that spawn cannot be their own parents.
        least, most = int(first_age >= prey.spawning_age), len(self.years) - FEWEST_CURVE_YEARS
        if not least <= lag <= most:
            raise InputError(
                f"settings.toml: {name} cannot have its recruits {lag} years after their parents. "
                f"Give recruit_lag_years from {least} to {most}."
            )
        return lag

    def _blocks(self, dieoff: bool) -> list[Block]:
        """Every prey starts constant, with three times the biomass that predators could eat in a year."""
        e, blocks = self.encounters, [Block(SIGMA, 3.0)]
        biomass, level = 3 * (e.abundance * e.maximum).sum(axis=1).max(), np.empty(len(e.prey))

        def bounded(parameter: Parameter, start: float) -> Parameter:
            return replace(parameter, lower=start / PRIOR_RANGE, upper=start * PRIOR_RANGE)

        for name, ages in self.species.items():
            survivors = numbers_per_recruit(self.natural[ages])
            level[ages] = survivors * biomass / (survivors @ self.weight[:, ages].mean(axis=0))
            first, older = (
                level[ages][0],
                e.prey["age"][ages].tolist()[
                    1 : 2 if self.settings.prey[name].stable_start else None
                ],
            )
            blocks.append(Block(bounded(RECRUITS, first), first, name, self.years.tolist()))
            blocks.append(
                Block(bounded(INITIAL_NUMBERS, first), level[ages][1 : 1 + len(older)], name, older)
            )
        met = np.mean((level * self.weight * e.attack[:, : len(level), self.indicator]).sum(axis=1))
        search = float(2 * e.maximum[:, self.indicator].mean() / max(met, 1e-300))
        blocks.append(Block(bounded(SEARCH_RATE, search), search))
        for name, observed in self.observed.items():
            if observed.series.quantity == "acoustic":
                blocks.append(Block(ACOUSTIC, 0.3, name))
            if observed.series.quantity == "trawl" and observed.series.shift_year is not None:
                blocks.append(Block(SHIFT, 1.0, name))
            if observed.series.quantity == "trawl" and observed.series.free_level:
                blocks.append(Block(LEVEL, observed.values[-1], name))
        return blocks + [Block(DIEOFF, 0.6)] * dieoff

    def a_year_on(self, survivors: Array, recruits: dict[str, Array]) -> Array:
        return np.hstack(
            [grow_older(survivors[:, ages], recruits[name]) for name, ages in self.species.items()]
        )

    def _first_year(self, values: Values) -> Array:
        parts = []
        for name, ages in self.species.items():
            older = values[f"initial_numbers.{name}"]
            stable = (
                numbers_per_recruit(self.natural[ages][1:])
                if self.settings.prey[name].stable_start
                else 1
            )
            parts += [values[f"recruits.{name}"][:, :1], older * stable]
        return np.hstack(parts)

    def _natural_mortality(self, values: Values, year: int) -> Array:
        for name, ages in self.species.items():
            if self.settings.prey[name].dieoff_year == year:
                hit = np.isin(np.arange(len(self.natural)), np.arange(ages.start + 1, ages.stop))
                return self.natural - hit * np.log(values["dieoff_survival"])
        return self.natural

    def rations(self, year: int | slice, eating: Eating, predators: Array) -> tuple[Array, Array]:
        """Kg eaten by one predator, and kg of each modelled type eaten by all (TA2.1-TA2.4)."""
        share, types = self.predation.share[year], len(self.natural)
        biomass = eating.mean_numbers * self.weight[year]
        # Where the prey run out, every predator goes short in the same proportion.
        demanded = (
            (eating.rate * predators)[..., None, :] @ share[..., :types, :].swapaxes(-1, -2)
        )[..., 0, :]
        granted = np.where(
            demanded.real > eating.predation.real, ratio_or_zero(eating.predation, demanded), 1
        )
        modelled = ((granted * biomass)[..., None, :] @ share[..., :types, :])[..., 0, :]
        return eating.rate * (modelled + self.predation.other_met[year]), eating.predation * biomass

    def history(self, values: Values, predator_multiple: float = 1.0) -> History:
        predators = predator_multiple * self.encounters.abundance
        numbers, rows = self._first_year(values), []
        predation = np.zeros_like(numbers)
        for index, year in enumerate(self.years.tolist()):
            natural = self._natural_mortality(values, year)
            eating = self.predation.solve(
                index, numbers, natural, values["search_rate"], predators[index], predation
            )
            predation, mortality = eating.predation, natural + eating.predation
            rows.append((numbers, mortality, *eating))
            recruits = {
                name: values[f"recruits.{name}"][:, min(index + 1, len(self.years) - 1)]
                for name in self.species
            }
            numbers = self.a_year_on(numbers * survival(mortality), recruits)
        numbers, mortality, *parts = (
            np.stack(column, axis=1) for column in zip(*rows, strict=True)
        )
        eating = Eating(*parts)
        rations, diet = self.rations(slice(None), eating, predators)
        return History(numbers, mortality, eating, rations, diet, rations * predators)

    def predicted(self, values: Values, history: History) -> dict[str, Array]:
        """Each series in every year, as (batch, year) and on the scale of its observations."""
        surveyed = history.numbers * exp(-self.settings.survey_time * history.mortality)
        total, result = history.consumption.sum(axis=-1), {}
        for name, observed in self.observed.items():
            series, members = observed.series, observed.members
            if series.quantity == "trawl":
                index = log(surveyed @ members)
                result[name] = index - index[:, -1:] + values.get(f"trawl_level.{name}", 0)
                if series.shift_year is not None:
                    result[name] -= (self.years < series.shift_year) * np.log(
                        values[f"trawl_shift.{name}"]
                    )
            elif series.quantity == "acoustic":
                result[name] = values[f"acoustic_catchability.{name}"] * (
                    (surveyed * self.weight) @ members
                )
            elif series.quantity in ("consumption", "ration"):
                result[name] = (
                    history.rations if series.quantity == "ration" else history.consumption
                ) @ members
            elif series.species is not None:
                result[name] = ratio_or_zero(history.diet @ members, total)
            else:
                named = sum(o.members for o in self._diets if o.series.species is not None)
                result[name] = 1 - ratio_or_zero(history.diet @ named, total)
        return result

    def terms(self, values: Values) -> dict[str, Term]:
        predicted, shares = self.predicted(values, self.history(values)), []
        terms: dict[str, Term] = {}
        for name, observed in self.observed.items():
            fitted, seen = predicted[name][:, observed.years], observed.values
            if observed.series.quantity == "diet":
                shares.append(fitted)
                continue
            if observed.series.quantity in ("acoustic", "consumption"):
                fitted, seen = log(fitted), np.log(seen)
            # One estimated sigma scales them all, which is the paper's concentrated likelihood.
            terms[name] = Normal(fitted, seen, values["sigma"] * np.sqrt(observed.variance))
        if self._diet_table is not None:
            terms["(diet shares)"] = Dirichlet(
                np.stack(shares, axis=-1), self._diet_table[1], self.settings.diet_sample_size + 1
            )
        for name in self.species:
            recruits = values[f"recruits.{name}"]
            late = log(recruits[:, -2:] / recruits[:, -6:-2].mean(axis=1, keepdims=True))
            terms[f"(late recruits of {name})"] = Normal(
                late, 0.0, self.settings.recruitment_penalty_sd
            )
        return terms
