"""`baranov grow`: one fish through a season."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from baranov.engine.biology.bioenergetics import COLDEST_FOR_WASTE, LEAST_ENERGY, body_weight
from baranov.engine.biology.feeding_run import Fish, Habitat, grow, solve_proportion
from baranov.engine.errors import InputError
from baranov.engine.inference.tabulate import Output, exactly
from baranov.engine.inputs import Tables
from baranov.engine.io.files import Folder
from baranov.engine.io.settings import CommonSettings, read_settings
from baranov.engine.io.tables import Findings
from baranov.engine.models.bioenergetics.feeding import (
    check_energy_table,
    diet_mean,
    indigestible_notes,
    read_feeding,
)
from baranov.engine.models.bioenergetics.species import SpeciesSetting
from baranov.engine.result import Result, computed

SCALARS = (
    Output("p", "Share of maximum consumption", "share"),
    Output("final_weight_g", "Final weight", "g"),
    Output("consumption_g", "Food eaten", "g"),
)
SERIES = (
    Output("weight_g", "Weight at the end of the day", "g", dimensions=("day",)),
    Output("consumption_g", "Food eaten", "g per day", dimensions=("day",)),
)


class SeasonSettings(CommonSettings):
    species: SpeciesSetting
    initial_weight_g: float = Field(gt=0)
    p: float | None = Field(None, ge=0, le=5)
    final_weight_g: float | None = Field(None, gt=0)
    first_day: int = Field(1, ge=0)
    last_day: int = Field(365, le=40_000)
    spawning_day: int | None = None
    spawning_loss: float = Field(0.0, ge=0, lt=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.p is None) == (self.final_weight_g is None):
            raise ValueError("Give either p or final_weight_g, and not both")
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day. Correct one")
        spawns = (
            self.spawning_day is not None and self.first_day <= self.spawning_day <= self.last_day
        )
        if spawns != (self.spawning_loss > 0):
            raise ValueError(
                "Give both spawning_loss and a spawning_day within the run, or neither"
            )
        return self


class Season(Tables[SeasonSettings]):
    """One fish's species, weights, water and food."""


def read_season(folder: Folder) -> Season:
    findings, settings = Findings(), read_settings(SeasonSettings, folder)
    for name in ("temperature", "diet", "prey_energy"):
        folder.require(name)
    data = read_feeding(folder, np.arange(settings.first_day, settings.last_day + 1), findings)
    return checked(Season(data, settings, (*findings.notes, *folder.unread_notes())))


def checked(season: Season) -> Season:
    check_energy_table(season.settings.species, season._data)
    if season["diet"].shape[:2] != (1, 1):
        raise InputError("diet.csv: one fish has one diet. Remove its year and min_length_mm.")
    if (
        not season["day"][0]
        <= season.settings.first_day
        <= season.settings.last_day
        <= season["day"][-1]
    ):
        raise InputError(
            "settings: the run's days reach outside those that were read. Edit settings.toml."
        )
    return season


def describe(season: Season) -> list[str]:
    settings, temperature = season.settings, season["temperature"]
    return [
        f"One fish of {settings.initial_weight_g:g} g ({settings.species.source or 'own constants'})",
        f"Days {settings.first_day}-{settings.last_day}, {temperature.min():g} to {temperature.max():g} °C",
        f"Prey: {', '.join(season['prey'])}",
    ]


def grow_one_fish(season: Season) -> Result[Season]:
    settings, species = season.settings, season.settings.species
    run = slice(settings.first_day - season["day"][0], settings.last_day - season["day"][0] + 1)
    data, density = season._data.isel(day=run), None
    if "predator_energy" in season:
        mornings = np.append(season["predator_energy"], season["predator_energy_after"])
        density = mornings[run.start : run.stop + 1]
    diet = data["diet"].to_numpy()
    habitat = Habitat(
        data["temperature"].to_numpy(),
        diet_mean(data, diet, "prey_energy"),
        diet_mean(data, diet, "indigestible"),
        None if settings.spawning_day is None else settings.spawning_day - settings.first_day,
        density,
    )
    start, loss = np.array([[settings.initial_weight_g], [settings.spawning_loss]])
    fish = Fish(start, loss, np.zeros(1, int), np.zeros((0, 1)))
    proportion, reached = np.array([settings.p]), np.ones(1, bool)
    if settings.final_weight_g is not None:
        proportion, reached = solve_proportion(
            species, habitat, fish, np.array([settings.final_weight_g])
        )
    path = grow(species, habitat, fish, proportion)
    weight, eaten, p = path.weight[1:, 0], path.consumption[:, 0], float(proportion[0])
    if not reached[0]:
        raise InputError(
            f"settings.toml: no p reaches final_weight_g = {settings.final_weight_g:g}. The nearest "
            f"is about {weight[-1]:.4g} g, at p = {p:g}. Check the weights, days and prey energy."
        )
    notes = indigestible_notes(species, data)
    if p > 1:
        notes.append(
            f"p is {p:.3g}: the fish eats more than the species' maximum. Check the inputs."
        )
    if (habitat.temperature < COLDEST_FOR_WASTE).any() and max(species.EGEQ, species.EXEQ) > 1:
        notes.append(
            f"Waste in water colder than {COLDEST_FOR_WASTE} °C is taken at that temperature."
        )
    if (starved := weight <= 2 * body_weight(species, np.array(LEAST_ENERGY), 1000.0)).any():
        notes.append(
            f"The fish has starved to nothing by day {data['day'].to_numpy()[starved][0]}."
        )
    scalars = exactly(SCALARS, p, weight[-1], eaten.sum())
    return computed(
        "grow",
        season,
        notes,
        {"day": data["day"].to_numpy()},
        scalars,
        exactly(SERIES, weight, eaten),
    )
