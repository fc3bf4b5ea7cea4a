"""Each data series, checked against the model, and its likelihood (Tables A2 and A3)."""

from dataclasses import dataclass

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged, suggestion
from baranov.engine.models.prey.community import Community, Encounters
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
            variance,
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
