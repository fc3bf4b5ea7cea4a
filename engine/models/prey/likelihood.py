"""Each data series, checked against the model, and its likelihood (Tables A2 and A3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array, exp, log, ratio_or_zero
from baranov.engine.errors import InputError, abridged, suggestion
from baranov.engine.inference.likelihood import Dirichlet, Normal, Term
from baranov.engine.inference.parameters import Values
from baranov.engine.models.prey.data import Community, Encounters
from baranov.engine.models.prey.dynamics import Dynamics, History
from baranov.engine.models.prey.settings import Series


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
        types = (
            encounters.predators
            if series.quantity in ("consumption", "ration")
            else encounters.prey
        )
        members = types["age"].between(series.first_age, series.last_age)
        if series.species is not None or series.quantity not in ("consumption", "diet"):
            members &= types["species"] == series.species
        if not members.any():
            remedy = suggestion(str(series.species), types["species"].unique().tolist())
            raise InputError(
                f"settings.toml, series '{name}': no fish have its species and ages. {remedy}"
            )
        if series.quantity == "ration" and members.sum() > 1:
            raise InputError(
                f"settings.toml, series '{name}': a ration is of one age. Set first_age and last_age to it."
            )
        usable = (
            rows["value"] > 0
            if series.quantity in ("acoustic", "consumption")
            else rows["value"].notna()
        )
        dropped, rows, years = (
            tuple(rows.index[~usable]),
            rows[usable].sort_values("year"),
            community.years,
        )
        relative = series.quantity == "trawl" and not series.free_level
        faults = {
            f"its year is outside {years[0]}-{years[-1]}": ~rows["year"].isin(years),
            "a diet share must be between 0 and 1, and neither of them": ~rows["value"].between(
                0, 1, "neither"
            )
            & (series.quantity == "diet"),
            "a ration cannot be negative": (rows["value"] < 0) & (series.quantity == "ration"),
            "a trawl index is a log relative to the last year, so that year's is 0": (
                rows["year"] == years[-1]
            )
            & (rows["value"] != 0)
            & relative,
        }
        problems = [
            f"observations.csv, row {abridged(rows.index[bad].tolist())} ({name}): {what}. Correct it."
            for what, bad in faults.items()
            if bad.any()
        ]
        if relative:
            rows = rows[rows["year"] != years[-1]]
        if problems or rows.empty:
            raise InputError(
                *problems
                or [
                    f"observations.csv, missing rows: '{name}' has no values. Add some, or remove the series."
                ]
            )
        variance = np.nan_to_num(rows.get("variance", np.ones(len(rows))), nan=1.0)
        return cls(
            series,
            members.to_numpy(float),
            rows["year"].to_numpy(int) - years[0],
            rows["value"].to_numpy(float),
            np.asarray(variance),
            dropped,
        )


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
                    result[name] -= (self.years < series.shift_year) * np.log(
                        values[f"trawl_shift.{name}"]
                    )
            elif series.quantity == "acoustic":
                result[name] = values[f"acoustic_catchability.{name}"] * (
                    (surveyed * self.dynamics.weight) @ members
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
        predicted, shares = self.predicted(values, self.dynamics.history(values)), []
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
        for name in self.dynamics.species:
            recruits = values[f"recruits.{name}"]
            late = log(recruits[:, -2:] / recruits[:, -6:-2].mean(axis=1, keepdims=True))
            terms[f"(late recruits of {name})"] = Normal(
                late, 0.0, self.settings.recruitment_penalty_sd
            )
        return terms

    def observe(self, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
        """A new observations table, with values wherever the model's own has them."""
        expected = {
            name: v[0, self.observed[name].years]
            for name, v in self.predicted(truth, self.dynamics.history(truth)).items()
        }
        diets = [
            name for name, observed in self.observed.items() if observed.series.quantity == "diet"
        ]
        gammas = {
            name: np.maximum(
                rng.gamma((self.settings.diet_sample_size + 1) * expected[name]), 1e-30
            )
            for name in diets
        }
        tables = []
        for name, observed in self.observed.items():
            error = truth["sigma"].item() * rng.normal(0, np.sqrt(observed.variance))
            if name in diets:
                values = gammas[name] / sum(gammas.values())
            else:
                on_logs = observed.series.quantity in ("acoustic", "consumption")
                values = expected[name] * np.exp(error) if on_logs else expected[name] + error
            tables.append(
                pd.DataFrame(
                    {
                        "series": name,
                        "year": self.years[observed.years],
                        "value": values,
                        "variance": observed.variance,
                    }
                )
            )
        return pd.concat(tables, ignore_index=True)
