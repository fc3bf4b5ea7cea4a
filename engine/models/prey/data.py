"""The tables of a prey assessment, and the known quantities that follow from them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.biology.mortality import mean_abundance
from baranov.engine.biology.predation import size_preference
from baranov.engine.errors import InputError, suggestion
from baranov.engine.inputs import LongTables, from_frames, respell
from baranov.engine.io.files import Folder
from baranov.engine.io.settings import read_settings
from baranov.engine.io.tables import AGE, YEAR, Column, Findings, consecutive, read_table
from baranov.engine.models.prey.settings import PreySettings
from baranov.engine.notes import warning

_SPECIES = Column("species", "text", required=True, key=True, meaning="As in settings.toml.")
_LENGTH, _WEIGHT = (
    Column(name, required=True, complete=True, positive=True, unit=unit, meaning=meaning)
    for name, unit, meaning in (
        ("length_mm", "mm", "Mean total length at mid-year."),
        ("weight_g", "g", "Mean wet weight of one fish at mid-year."),
    )
)
TABLES = {
    "prey": (_SPECIES, YEAR, AGE, _WEIGHT, _LENGTH),
    "predators": (
        _SPECIES,
        YEAR,
        AGE,
        Column(
            "abundance",
            required=True,
            complete=True,
            unit="fish",
            meaning="Numbers in the whole lake: at mid-year (the year's average), or on 1 January "
            "if predator_numbers says so.",
        ),
        _LENGTH,
        Column(
            "maximum_kg",
            required=True,
            complete=True,
            positive=True,
            unit="kg",
            meaning="What one predator eats in a year: the most that it can, or its fixed ration.",
        ),
        Column(
            "total_mortality",
            complete=True,
            positive=True,
            upper=20,
            unit="per year",
            meaning="Instantaneous mortality over the year, which turns January numbers into the "
            "year's average.",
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
        Column(
            "biomass_kg",
            required=True,
            complete=True,
            unit="kg",
            meaning="In the whole lake at mid-year.",
        ),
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
    files = {
        name: folder.find(name) if name == "other_prey" else folder.require(name) for name in TABLES
    }
    frames = {
        name: read_table(file, TABLES[name], findings) for name, file in files.items() if file
    }
    findings.raise_problems()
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
    attack: (
        Array  # (year, type, predator): length in cm x preference x overlap (TA1.7 without gamma)
    )
    abundance: Array  # (year, predator), the year's average
    maximum: Array  # (year, predator)
    searches: Array  # (predator,): whether it follows a Type II response

    @classmethod
    def of(cls, community: Community) -> "Encounters":
        settings, years = community.settings, {"year": community.years}

        def types(table: str, names: list[str]) -> pd.DataFrame:
            ages = [np.unique(community.rows(table, species=name)["age"]) for name in names]
            for name in (name for name, found in zip(names, ages, strict=True) if not len(found)):
                raise InputError(f"{table}.csv, missing rows: there are none of {name}. Add them.")
            return pd.DataFrame(
                [(n, int(a)) for n, found in zip(names, ages, strict=True) for a in found],
                columns=["species", "age"],
            )

        def by_type(table: str, column: str, rows: pd.DataFrame) -> Array:
            groups = rows.groupby("species", sort=False)["age"]
            return np.hstack(
                [
                    community.grid(
                        table, column, years | {"age": ages.to_numpy()}, species=str(name)
                    )
                    for name, ages in groups
                ]
            )

        def of_others(column: str) -> Array:
            return (
                np.array(
                    [community.grid("other_prey", column, years, species=name) for name in others]
                )
                .reshape(-1, len(community.years))
                .T
            )

        prey, predators = (
            types("prey", list(settings.prey)),
            types("predators", list(settings.predators)),
        )
        others = list(dict.fromkeys(community.rows("other_prey").get("species", [])))
        grams, prey_mm = (
            np.hstack([by_type("prey", column, prey), of_others(column)])
            for column in ("weight_g", "length_mm")
        )
        kinds = [
            *zip(prey["species"], prey.groupby("species").cumcount(), strict=True),
            *((name, 0) for name in others),
        ]
        for name, predator in settings.predators.items():
            for stray in set(predator.overlap) - {*settings.prey, *others}:
                raise InputError(
                    f"settings.toml, overlap of {name}: there is no prey '{stray}'. "
                    f"{suggestion(stray, [*settings.prey, *others])}"
                )
        overlap = np.array(
            [
                [
                    (by_age := settings.predators[name].overlap.get(kind, [0]))[
                        min(place, len(by_age) - 1)
                    ]
                    for name in predators["species"]
                ]
                for kind, place in kinds
            ]
        )
        mm = by_type("predators", "length_mm", predators)[:, None]
        preference = size_preference(
            prey_mm[..., None] / mm, settings.preferred_ratio, settings.preference_width
        )
        abundance = by_type("predators", "abundance", predators)
        if settings.predator_numbers == "january":
            if "total_mortality" not in community.rows("predators"):
                raise InputError(
                    "predators.csv, header row: January numbers need the column total_mortality, "
                    "to give the year's average. Add it, or give mid-year numbers."
                )
            abundance = mean_abundance(
                abundance, by_type("predators", "total_mortality", predators)
            )
        return cls(
            prey,
            predators,
            grams / 1000,
            1000 * of_others("biomass_kg") / of_others("weight_g"),
            mm / 10 * preference * overlap,
            abundance,
            by_type("predators", "maximum_kg", predators),
            np.array(
                [settings.predators[name].response == "type II" for name in predators["species"]]
            ),
        )
