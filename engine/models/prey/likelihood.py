"""Each data series, checked against the model, and its likelihood (Tables A2 and A3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array, exp, log, ratio_or_zero
from baranov.engine.errors import InputError, suggestion
from baranov.engine.inference.likelihood import Dirichlet, Normal, Term
from baranov.engine.inference.parameters import Values
from baranov.engine.inputs import check_observations
from baranov.engine.models.prey.data import Community, Encounters
from baranov.engine.models.prey.dynamics import Dynamics, History
from baranov.engine.models.prey.settings import Series

# The quantities whose errors are on a log scale.
_LOGNORMAL = ("acoustic", "consumption")


def _members(encounters: Encounters, name: str, series: Series) -> Array:
    of_predators = series.quantity in ("consumption", "ration")
    types = encounters.predators if of_predators else encounters.prey
    members = types["age"].between(series.first_age, series.last_age)
    if series.species is not None or series.quantity not in ("consumption", "diet"):
        members &= types["species"] == series.species
    place = f"settings.toml, series '{name}'"
    if not members.any():
        remedy = suggestion(str(series.species), types["species"].unique().tolist())
        raise InputError(f"{place}: no fish have its species and ages. {remedy}")
    if series.quantity == "ration" and members.sum() > 1:
        raise InputError(f"{place}: a ration is of one age. Set first_age and last_age to it.")
    return members.to_numpy(float)


@dataclass(frozen=True)
class Observed:
    series: Series
    members: Array  # 1 for each modelled prey type, or each predator, that it covers
    years: Array  # indices
    values: Array
    variance: Array
    dropped: tuple[int, ...]  # rows

    @classmethod
    def of(cls, community: Community, encounters: Encounters, name: str) -> "Observed":
        series, rows = community.settings.series[name], community.rows("observations", series=name)
        members, years = _members(encounters, name, series), community.years
        usable = rows["value"] > 0 if series.quantity in _LOGNORMAL else rows["value"].notna()
        dropped, rows = tuple(rows.index[~usable]), rows[usable].sort_values("year")
        value, relative = rows["value"], series.quantity == "trawl" and not series.free_level
        reference = (rows["year"] == years[-1]) & relative
        no_share = ~value.between(0, 1, "neither") & (series.quantity == "diet")
        not_zero = reference & (value != 0)
        faults = {
            f"its year is outside {years[0]}-{years[-1]}": ~rows["year"].isin(years),
            "a diet share must be between 0 and 1, and neither of them": no_share,
            "a ration cannot be negative": (value < 0) & (series.quantity == "ration"),
            "a trawl index is a log relative to the last year, so that year's is 0": not_zero,
        }
        check_observations(name, faults, "Correct it.")
        if (rows := rows[~reference]).empty:
            raise InputError(
                f"observations.csv, missing rows: '{name}' has no values. Add some, or remove the series."
            )
        variance = np.asarray(np.nan_to_num(rows.get("variance", np.ones(len(rows))), nan=1.0))
        index, values = rows["year"].to_numpy(int) - years[0], rows["value"].to_numpy(float)
        return cls(series, members, index, values, variance, dropped)


def diet_table(diets: list[Observed]) -> tuple[Array, Array]:
    """The years with a diet, and their (year, category) shares."""
    named = sum(o.members for o in diets if o.series.species is not None)
    rests = sum(o.series.species is None for o in diets)
    if rests != 1 or len(diets) < 2 or np.max(named) > 1:
        raise InputError(
            "settings.toml: diet series must not overlap, and exactly one, with no species, "
            "takes the rest. Correct them."
        )
    if any(not np.array_equal(o.years, diets[0].years) for o in diets):
        raise InputError(
            "observations.csv, missing rows: the diet series must all have the same years. Add them."
        )
    shares = np.stack([o.values for o in diets], axis=1)
    if (np.abs(shares.sum(axis=1) - 1) > 0.02).any():
        raise InputError(
            "observations.csv, diet rows: a year's shares must sum to 1. Correct them."
        )
    return diets[0].years, shares / shares.sum(axis=1, keepdims=True)


class Likelihood:
    def __init__(self, community: Community, dynamics: Dynamics) -> None:
        self.dynamics, self.years, self.settings = dynamics, community.years, community.settings
        self.observed = {
            name: Observed.of(community, dynamics.encounters, name) for name in self.settings.series
        }
        self._diets = [o for o in self.observed.values() if o.series.quantity == "diet"]
        self._diet_table = diet_table(self._diets) if self._diets else None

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
                    shift = np.log(values[f"trawl_shift.{name}"])
                    result[name] -= (self.years < series.shift_year) * shift
            elif series.quantity == "acoustic":
                biomass = (surveyed * self.dynamics.weight) @ members
                result[name] = values[f"acoustic_catchability.{name}"] * biomass
            elif series.quantity in ("consumption", "ration"):
                eaten = history.rations if series.quantity == "ration" else history.consumption
                result[name] = eaten @ members
            elif series.species is not None:
                result[name] = ratio_or_zero(history.diet @ members, total)
            else:
                named = sum(o.members for o in self._diets if o.series.species is not None)
                result[name] = 1 - ratio_or_zero(history.diet @ named, total)
        return result

    def terms(self, values: Values) -> dict[str, Term]:
        predicted, shares = self.predicted(values, self.dynamics.history(values)), []
        terms: dict[str, Term] = {}
        for name, observed in self.observed.items():
            fitted, seen = predicted[name][:, observed.years], observed.values
            if observed.series.quantity == "diet":
                shares.append(fitted)
                continue
            if observed.series.quantity in _LOGNORMAL:
                fitted, seen = log(fitted), np.log(seen)
            # One estimated sigma scales them all, which is the paper's concentrated likelihood.
            terms[name] = Normal(fitted, seen, values["sigma"] * np.sqrt(observed.variance))
        if self._diet_table is not None:
            size = self.settings.diet_sample_size + 1
            terms["(diet shares)"] = Dirichlet(np.stack(shares, axis=-1), self._diet_table[1], size)
        for name in self.dynamics.species:
            recruits, sd = values[f"recruits.{name}"], self.settings.recruitment_penalty_sd
            late = log(recruits[:, -2:] / recruits[:, -6:-2].mean(axis=1, keepdims=True))
            terms[f"(late recruits of {name})"] = Normal(late, 0.0, sd)
        return terms

    def observe(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        """A new observations table, with values wherever the model's own has them."""
        predicted = self.predicted(truth, self.dynamics.history(truth))
        expected = {name: predicted[name][0, one.years] for name, one in self.observed.items()}
        diets = [name for name, one in self.observed.items() if one.series.quantity == "diet"]
        size, tables = self.settings.diet_sample_size + 1, []
        gammas = {name: np.maximum(rng.gamma(size * expected[name]), 1e-30) for name in diets}
        for name, observed in self.observed.items():
            error = truth["sigma"].item() * rng.normal(0, np.sqrt(observed.variance))
            if name in diets:
                values = gammas[name] / sum(gammas.values())
            else:
                on_logs = observed.series.quantity in _LOGNORMAL
                values = expected[name] * np.exp(error) if on_logs else expected[name] + error
            keys = {"series": name, "year": self.years[observed.years]}
            tables.append(pd.DataFrame({**keys, "value": values, "variance": observed.variance}))
        return pd.concat(tables, ignore_index=True)
