"""The tables of a prey assessment, and the known quantities that follow from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.biology.mortality import mean_abundance
from baranov.engine.biology.predation import size_preference
from baranov.engine.errors import InputError, suggestion
from baranov.engine.inputs import LongTables, from_frames, read_frames, respell
from baranov.engine.io.columns import filled
from baranov.engine.io.files import Folder
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, consecutive
from baranov.engine.models.prey.settings import PreySettings
from baranov.engine.notes import warning

_SPECIES = Column("species", "text", required=True, key=True, meaning="As in settings.toml.")
_LENGTH = filled("length_mm", "mm", "Mean total length at mid-year.", positive=True)
_WEIGHT = filled("weight_g", "g", "Mean wet weight of one fish at mid-year.", positive=True)
TABLES = {
    "prey": (_SPECIES, YEAR, AGE, _WEIGHT, _LENGTH),
    "predators": (
        _SPECIES,
        YEAR,
        AGE,
        filled(
            "abundance",
            "fish",
            "Numbers in the whole lake: at mid-year (the year's average), or on 1 January "
            "if predator_numbers says so.",
        ),
        _LENGTH,
        filled(
            "maximum_kg",
            "kg",
            "What one predator eats in a year: the most that it can, or its fixed ration.",
            positive=True,
        ),
        filled(
            "total_mortality",
            "per year",
            "Instantaneous mortality over the year, which turns January numbers into the "
            "year's average.",
            required=False,
            positive=True,
            upper=20,
        ),
    ),
    "observations": (
        Column("series", "text", required=True, key=True, meaning="As in settings.toml."),
        YEAR,
        Column(
            "value",
            required=True,
            lower=-np.inf,
            meaning="By the series' quantity: a log trawl index or acoustic biomass (kg), both at "
            "survey_time; kg eaten in the year by all predators (consumption) or by one "
            "(ration); or a share of the year's diet by mass.",
        ),
        Column(
            "variance",
            positive=True,
            meaning="Of the value, or of its log for acoustic biomass and consumption, before "
            "sigma scales it. Empty is 1.",
        ),
    ),
    "other_prey": (
        replace(_SPECIES, meaning="As in the predators' overlaps."),
        YEAR,
        filled("biomass_kg", "kg", "In the whole lake at mid-year."),
        _WEIGHT,
        _LENGTH,
    ),
}


class Community(LongTables[PreySettings]):
    """Prey, the known predators that eat them, and the surveys of both."""

    @property
    def years(self) -> Array:
        return np.unique(self["prey.year"])

    def describe(self) -> list[str]:
        settings, years = self.settings, self.years
        return [
            f"Years {years[0]}-{years[-1]}; prey: {', '.join(settings.prey)}",
            f"Predators: {', '.join(f'{name} ({p.response})' for name, p in settings.predators.items())}",
            f"{len(settings.series)} series, with {len(self.rows('observations')):,} observations",
            *(timing_notes(self) or [f"Predator numbers: {settings.predator_numbers}"]),
        ]


def read_community(folder: Folder) -> Community:
    findings, settings = Findings(), read_settings(PreySettings, folder)
    frames = read_frames(folder, TABLES, findings, "other_prey")
    for table, column, known in (
        ("prey", "species", settings.prey),
        ("predators", "species", settings.predators),
        ("observations", "series", settings.series),
    ):
        respell(folder.require(table), frames[table], column, list(known), findings)
    consecutive(folder.require("prey"), frames["prey"]["year"], 10, findings)
    for _, rows in frames["prey"].groupby("species"):
        consecutive(folder.require("prey"), rows["age"], 3, findings)
    findings.raise_problems()
    return Community(from_frames(frames), settings, (*findings.notes, *folder.unread_notes()))


def timing_notes(community: Community) -> list[str]:
    note = (
        "predators.csv: abundance is taken as mid-year numbers. January numbers would overstate "
        'what is eaten, and so the prey. Set predator_numbers = "mid-year" or "january".'
    )
    return [warning(note)] * (community.settings.predator_numbers is None)


@dataclass(frozen=True)
class Encounters:
    """Prey types are the modelled species at age, and then the other prey. Masses are kg."""

    prey: pd.DataFrame  # species and age of each modelled type
    predators: pd.DataFrame
    weight: Array  # (year, type)
    other_numbers: Array  # (year, other type)
    # (year, type, predator): length in cm x preference x overlap (TA1.7 without gamma)
    attack: Array
    abundance: Array  # (year, predator), the year's average
    maximum: Array  # (year, predator)
    searches: Array  # (predator,): whether it follows a Type II response

    @classmethod
    def of(cls, community: Community) -> "Encounters":
        settings = community.settings
        prey = _types(community, "prey", settings.prey)
        predators = _types(community, "predators", settings.predators)
        others = list(dict.fromkeys(community.rows("other_prey").get("species", [])))
        of_predators = partial(_by_type, community, "predators", predators)

        def of_others(column: str) -> Array:
            years = {"year": community.years}
            rows = [community.grid("other_prey", column, years, species=name) for name in others]
            return np.reshape(rows, (-1, len(community.years))).T

        grams, prey_mm = (
            np.hstack([_by_type(community, "prey", prey, column), of_others(column)])
            for column in ("weight_g", "length_mm")
        )
        overlap = _overlap(settings, prey, others, predators)
        mm = of_predators("length_mm")[:, None]
        ratio = prey_mm[..., None] / mm
        preference = size_preference(ratio, settings.preferred_ratio, settings.preference_width)
        abundance = of_predators("abundance")
        if settings.predator_numbers == "january":
            if "total_mortality" not in community.rows("predators"):
                raise InputError(
                    "predators.csv, header row: January numbers need the column total_mortality, "
                    "to give the year's average. Add it, or give mid-year numbers."
                )
            abundance = mean_abundance(abundance, of_predators("total_mortality"))
        other_numbers = 1000 * of_others("biomass_kg") / of_others("weight_g")
        attack, maximum = mm / 10 * preference * overlap, of_predators("maximum_kg")
        responses = [settings.predators[name].response for name in predators["species"]]
        searches = np.array(responses) == "type II"
        return cls(
            prey, predators, grams / 1000, other_numbers, attack, abundance, maximum, searches
        )


def _types(community: Community, table: str, names: Iterable[str]) -> pd.DataFrame:
    """Each species and age that the table has."""
    types = []
    for name in names:
        if not len(ages := np.unique(community.rows(table, species=name)["age"])):
            raise InputError(f"{table}.csv, missing rows: there are none of {name}. Add them.")
        types += [(name, int(age)) for age in ages]
    return pd.DataFrame(types, columns=["species", "age"])


def _by_type(community: Community, table: str, types: pd.DataFrame, column: str) -> Array:
    """(year, type)."""
    grids = []
    for name, ages in types.groupby("species", sort=False)["age"]:
        axes = {"year": community.years, "age": ages.to_numpy()}
        grids.append(community.grid(table, column, axes, species=str(name)))
    return np.hstack(grids)


def _overlap(
    settings: PreySettings, prey: pd.DataFrame, others: list[str], predators: pd.DataFrame
) -> Array:
    """(prey type, predator type). A prey that a predator does not name is out of its reach."""
    known, columns = [*settings.prey, *others], {}
    places = [*prey.groupby("species").cumcount(), *[0] * len(others)]
    for name, predator in settings.predators.items():
        for stray in set(predator.overlap) - set(known):
            remedy = suggestion(stray, known)
            raise InputError(
                f"settings.toml, overlap of {name}: there is no prey '{stray}'. {remedy}"
            )
        by_age = [predator.overlap.get(kind, [0]) for kind in (*prey["species"], *others)]
        columns[name] = list(map(at_place, by_age, places))
    return np.column_stack([columns[name] for name in predators["species"]])


def at_place(by_age: Sequence[float], place: int) -> float:
    """The last value of a setting by age holds for all older ages."""
    return by_age[min(place, len(by_age) - 1)]
