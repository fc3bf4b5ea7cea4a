"""Von Bertalanffy growth and a length-mass curve, both changing over time (eqs. 1-2)."""

from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array, exp, log
from baranov.engine.biology.growth import ford_walford_step, log_mass_at_length
from baranov.engine.errors import abridged
from baranov.engine.inference.likelihood import Normal, Term, random_walk
from baranov.engine.inference.parameters import Block, Parameter, ParameterSpace, Values
from baranov.engine.inference.tabulate import Labels, Output, Report
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.model import Model
from baranov.engine.models.growth.data import FishSample
from baranov.engine.notes import Notes, assumption
from baranov.engine.progress import Progress

_SOURCE = "He et al., eqs. 1-2"
ASYMPTOTE = Parameter("asymptotic_length", "Asymptotic length", "mm", source=_SOURCE)
YOUNGEST = Parameter("youngest_length", "Length at the youngest age", "mm", source=_SOURCE)
INCREMENT = Parameter("first_increment", "Growth to the next age", "mm", source=_SOURCE)
MASS = Parameter("middle_mass", "Mass at the sample's middle length", "g", source=_SOURCE)
EXPONENT = Parameter("exponent", "Length-mass exponent", "power", "identity", 1, 5, _SOURCE)
SD_LENGTH = Parameter("sd_length", "Spread of length at age", "SD of log", "log", 1e-4, 2)
SD_WEIGHT = Parameter("sd_weight", "Spread of mass at length", "SD of log", "log", 1e-4, 2)
# Past this multiple of the longest fish, growth is a straight line for all that the data can tell.
FARTHEST_ASYMPTOTE = 3.0
OUTLIER_SDS = 5
_YEAR, _BY_AGE = ("year",), ("year", "age")


class GrowthModel(Model[FishSample]):
    """Predicts every year and age that is sampled, and any others that are asked for."""

    name = "growth"

    def __init__(self, data: FishSample, years: Array | None = None, oldest: int = 0) -> None:
        self.data, self.settings = data, data.settings.growth
        self.outputs = (
            Output(
                "mass_index", f"Mass at {self.settings.index_length_mm:g} mm", "g", "log", _YEAR
            ),
            Output("asymptotic_length", "Asymptotic length", "mm", "log", _YEAR),
            Output("exponent", "Length-mass exponent", "power", "identity", _YEAR),
            Output("length_mm", "Length at age", "mm", "log", _BY_AGE, True),
            Output("weight_g", "Mass at age", "g", "log", _BY_AGE, True),
        )
        year, age = data["year"], data["age"]
        self._log_length, self._log_weight = log(data["length_mm"]), log(data["weight_g"])
        span = year if years is None else np.append(year, years)
        self.years = np.arange(span.min(), span.max() + 1)
        self.ages = np.arange(int(np.nanmin(age)), max(int(np.nanmax(age)), oldest) + 1)
        self.aged, self.weighed = np.isfinite(age), np.isfinite(self._log_weight)
        self._year, self._age = year - self.years[0], (age[self.aged] - self.ages[0]).astype(int)
        self.log_middle = self._log_length[self.weighed].mean()
        # Cohorts outside the sampled ones take the nearest one's values.
        born = (year - age)[self.aged]
        self._cohorts = np.arange(int(born.min()), int(born.max()) + 1)
        self.space = ParameterSpace(self._blocks(), data.settings.fixed)
        self.profiled = f"asymptotic_length.{self.years[-1]}"

    def _blocks(self) -> list[Block]:
        years, cohorts, length = self.years.tolist(), self._cohorts.tolist(), exp(self._log_length)
        youngest = length[self.aged][self._age == 0].mean()
        asymptote = max(np.quantile(length, 0.99), 1.3 * youngest)
        farthest = FARTHEST_ASYMPTOTE * float(length.max())
        bounded = replace(ASYMPTOTE, upper=farthest, may_rest_at=("upper",))
        return [
            Block(bounded, asymptote, labels=years),
            Block(YOUNGEST, youngest, labels=cohorts),
            Block(INCREMENT, 0.2 * (asymptote - youngest), labels=cohorts),
            Block(MASS, exp(self._log_weight[self.weighed].mean()), labels=years),
            Block(EXPONENT, 3.0, labels=years),
            Block(SD_LENGTH, 0.2),
            Block(SD_WEIGHT, 0.3),
        ]

    def length_at_age(self, values: Values) -> Array:
        """(batch, year, age). Years before the first have its asymptotic length."""
        offsets = np.arange(1 - len(self.ages), len(self.years))
        born = self.years[0] + offsets - self.ages[0]
        cohort = np.clip(born - self._cohorts[0], 0, len(self._cohorts) - 1)
        youngest = values["youngest_length"][:, cohort]
        second = youngest + values["first_increment"][:, cohort]
        by_cohort, span = [youngest, second], len(self.years)
        for step in range(2, len(self.ages)):
            asymptote = values["asymptotic_length"][:, np.clip(offsets + step, 0, span - 1)]
            by_cohort.append(ford_walford_step(by_cohort[-1], asymptote, youngest, second))
        last = len(self.ages) - 1
        shifted = [length[:, last - a : last - a + span] for a, length in enumerate(by_cohort)]
        return np.stack(shifted, axis=-1)

    def mass(self, values: Values, length: Array) -> Array:
        """Grams at lengths given as (..., year, n)."""
        log_middle, exponent = log(values["middle_mass"])[..., None], values["exponent"][..., None]
        return exp(log_mass_at_length(log(length) - self.log_middle, log_middle, exponent))

    def terms(self, values: Values) -> dict[str, Term]:
        settings, log_middle_mass = self.settings, log(values["middle_mass"])
        lengths = log(self.length_at_age(values))[:, self._year[self.aged], self._age]
        year = self._year[self.weighed]
        centred = self._log_length[self.weighed] - self.log_middle
        weights = log_mass_at_length(centred, log_middle_mass[:, year], values["exponent"][:, year])
        return {
            "length": Normal(lengths, self._log_length[self.aged], values["sd_length"]),
            "weight": Normal(weights, self._log_weight[self.weighed], values["sd_weight"]),
            "asymptote": random_walk(log(values["asymptotic_length"]), settings.sd_asymptote),
            "youngest": random_walk(log(values["youngest_length"]), settings.sd_youngest),
            "increment": random_walk(log(values["first_increment"]), settings.sd_increment),
            "mass": random_walk(log_middle_mass, settings.sd_mass),
            "exponent": random_walk(values["exponent"], settings.sd_exponent),
        }

    def derived(self, values: Values) -> dict[str, Array]:
        """Length and mass by year and age, from age 1 if the youngest sampled is 2."""
        length = self.length_at_age(values)
        if self.ages[0] == 2:
            age_1 = np.full_like(length[..., :1], self.settings.age_1_length_mm)
            length = np.concatenate([age_1, length], axis=-1)
        index = np.full((len(self.years), 1), self.settings.index_length_mm)
        return {
            "length_mm": length,
            "weight_g": self.mass(values, length),
            "mass_index": self.mass(values, index)[..., 0],
            "asymptotic_length": values["asymptotic_length"],
            "exponent": values["exponent"],
        }

    @property
    def reported_ages(self) -> Array:
        return np.arange(1 if self.ages[0] == 2 else self.ages[0], self.ages[-1] + 1)

    def axes(self) -> dict[str, Labels]:
        return {"year": self.years, "age": self.reported_ages}

    def estimate(self, progress: Progress, precision: float, method: str | None = None) -> Estimate:
        estimate = super().estimate(progress, precision)
        terms = self.terms(self.unpack(estimate.gaussian.center[None]))
        notes = Notes(estimate.notes)
        for name, used in (("length", self.aged), ("weight", self.weighed)):
            term = terms[name]
            assert isinstance(term, Normal)
            if rows := self.data["row"][used][np.abs(term.standardized[0]) > OUTLIER_SDS].tolist():
                notes.warn(
                    f"The {name} of the fish in row {abridged(rows)} is over {OUTLIER_SDS} SDs from the "
                    "curve. It is fitted as given: check for a typing error."
                )
        return replace(estimate, notes=tuple(notes))

    def conclude(self, estimate: Estimate, report: Report, progress: Progress) -> None:
        if unsampled := np.setdiff1d(self.years, self.data["year"]).tolist():
            note = f"No fish were sampled in {abridged(unsampled)}: neighbouring years fill in."
            report.notes.append(assumption(note))

    def figures(self, values: Values) -> dict[str, Array]:
        return {name: self.derived(values)[name][0] for name in ("asymptotic_length", "mass_index")}

    def simulate(self, truth: Values, rng: np.random.Generator) -> FishSample:
        """Lengths given ages, and then weights given those lengths."""
        drawn = self.data.to_dataset()
        for term, column, used in (
            ("length", "length_mm", self.aged),
            ("weight", "weight_g", self.weighed),
        ):
            own = GrowthModel(FishSample(drawn, self.data.settings))
            # The mass parameter belongs to the middle length, which the new lengths must not move.
            own.log_middle = self.log_middle
            fitted = own.terms(truth)[term].fitted()
            drawn[column].values[used] = rng.lognormal(fitted["predicted"][0], fitted["sd"][0])
        return FishSample(drawn, self.data.settings)

    @classmethod
    def peeled(cls, data: FishSample, depth: int) -> FishSample:
        kept = data["year"] <= data["year"].max() - depth
        return FishSample(data.to_dataset().isel(fish=kept), data.settings)
