"""`baranov grow`: one fish through a season."""

import numpy as np

from baranov.engine.biology.bioenergetics import COLDEST_FOR_WASTE, LEAST_ENERGY, body_weight
from baranov.engine.biology.feeding_run import Fish, Habitat, grow, solve_proportion
from baranov.engine.errors import InputError
from baranov.engine.inference.tabulate import Output, Report, exactly
from baranov.engine.models.bioenergetics.data import Season
from baranov.engine.models.bioenergetics.feeding import diet_mean, indigestible_notes
from baranov.engine.notes import Notes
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


def grow_one_fish(season: Season) -> Result[Season]:
    settings, species = season.settings, season.settings.species
    run = slice(settings.first_day - season["day"][0], settings.last_day - season["day"][0] + 1)
    data, density = season.to_dataset().isel(day=run), None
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
        target = np.array([settings.final_weight_g])
        proportion, reached = solve_proportion(species, habitat, fish, target)
    path = grow(species, habitat, fish, proportion)
    weight, eaten, p = path.weight[1:, 0], path.consumption[:, 0], float(proportion[0])
    if not reached[0]:
        raise InputError(
            f"settings.toml: no p reaches final_weight_g = {settings.final_weight_g:g}. The nearest "
            f"is about {weight[-1]:.4g} g, at p = {p:g}. Check the weights, days and prey energy."
        )
    days = data["day"].to_numpy()
    tables = exactly(SCALARS, p, weight[-1], eaten.sum()) | exactly(SERIES, weight, eaten)
    notes = Notes(indigestible_notes(species, data))
    if p > 1:
        notes.warn(f"p is {p:.3g}: the fish eats more than the species' maximum. Check the inputs.")
    if (habitat.temperature < COLDEST_FOR_WASTE).any() and max(species.EGEQ, species.EXEQ) > 1:
        notes.assume(
            f"Waste in water colder than {COLDEST_FOR_WASTE} °C is taken at that temperature."
        )
    if (starved := weight <= 2 * body_weight(species, np.array(LEAST_ENERGY), 1000.0)).any():
        notes.warn(f"The fish has starved to nothing by day {days[starved][0]}.")
    return computed("grow", season, Report({"day": days}, tables, notes))
