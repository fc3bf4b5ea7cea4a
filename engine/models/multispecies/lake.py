"""The known conditions of each year: prey sizes and energy, water and diet."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology import bioenergetics as wisconsin
from baranov.engine.biology.species import Species
from baranov.engine.errors import InputError
from baranov.engine.io.tables import on_axes
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.feeding import PredatorYear, PreyYear
from baranov.engine.models.multispecies.time_axes import MONTHS


def _monthly(sizes: Array, measured: int) -> Array:
    """(year + 1, 13, age) from one (year, age) measurement a year, straight along each cohort."""
    held = np.concatenate([sizes[:1], sizes, sizes[-1:], sizes[-1:]])
    now, oldest = held[1:-1], sizes.shape[1] - 1
    next_age = np.minimum(np.arange(oldest + 1) + 1, oldest)
    # The youngest keeps its size until it is measured, and the plus group goes by its own.
    before, after = held[:-2, [0, *range(oldest - 1), oldest]], held[2:, next_age]
    time = ((np.arange(13) - (measured - 1)) / 12)[:, None]
    toward = np.where(time < 0, before[:, None], after[:, None])
    monthly = now[:, None] + np.abs(time) * (toward - now[:, None])
    monthly[:-1, 12] = monthly[1:, 0][:, next_age]
    monthly[-1, 12] = monthly[-2, 12]
    return monthly


def _continuous(species: Species) -> Species:
    """With energy density changing lines exactly where they cross, so that a fit meets no jump."""
    if species.PREDEDEQ == 1 and species.ED is None:
        raise InputError("settings.toml: a predator with PREDEDEQ = 1 needs a constant ED. Add it.")
    if species.PREDEDEQ != 2 or species.Beta1 == species.Beta2:
        return species
    crossing = (species.Alpha2 - species.Alpha1) / (species.Beta1 - species.Beta2)
    near = abs(crossing - species.Cutoff) < 0.01 * species.Cutoff
    return species.model_copy(update={"Cutoff": crossing}) if near else species


class Lake:
    """A year index past the data means the conditions of the last year."""

    def __init__(self, web: FoodWeb) -> None:
        self.web, settings = web, web.settings
        axes = {"year": web.years, "age": web.prey_ages}
        self.prey_weight, self._prey_length = (
            _monthly(web.grid("prey_size", name, axes), settings.prey.survey_month)
            for name in ("weight_g", "length_mm")
        )
        self._prey_energy = self._energy(settings.prey.name, web.prey_ages)
        self._species = {name: _continuous(p.species) for name, p in settings.predators.items()}
        self._temperature = {
            name: web.grid("temperature", "temperature_c", {"month": MONTHS}, species=name)
            for name in settings.predators
        }
        self._diets = {name: self._diet(name) for name in settings.predators}

    def _energy(self, prey: str, ages: Array) -> Array:
        """(month, age). An age's rows hold for older ages too."""
        rows = self.web.rows("prey_energy", prey=prey)
        given = np.unique(rows["age"]) if len(rows) else ages[:1]
        axes = {"month": MONTHS, "age": given}
        table = self.web.grid("prey_energy", "energy_j_per_g", axes, prey=prey)
        return table[:, np.maximum(np.searchsorted(given, ages, "right") - 1, 0)]

    def _diet(self, name: str) -> tuple[Array, Array]:
        """The prey's share by year, and the (year, month) joules of other food per gram of it."""
        rows, years = self.web.rows("diet", species=name), self.web.years
        prey = self.web.settings.prey.name
        if rows.empty:
            return np.ones(len(years)), np.zeros((len(years), 12))
        others, given = sorted(set(rows["prey"]) - {prey}), np.unique(rows["year"])
        table = np.nan_to_num(on_axes(rows, "share", {"year": given, "prey": [prey, *others]}))
        for year in given[(np.abs(table.sum(axis=1) - 1) > 0.01) | (table[:, 0] == 0)]:
            raise InputError(
                f"diet.csv, row {rows.index[rows['year'] == year][0]}: the shares of {name} in {year} "
                f"must sum to 1 and include {prey}. Correct them."
            )
        table = table / table.sum(axis=1, keepdims=True)
        shares = np.array([np.interp(years, given, column) for column in table.T])
        energy = [self._energy(other, np.array([999]))[:, 0] for other in others]
        return shares[0], (shares[1:] / shares[0]).T @ np.reshape(energy, (-1, 12))

    def prey_year(self, index: int) -> PreyYear:
        settings, index = self.web.settings, min(index, len(self.prey_weight) - 1)
        return PreyYear(
            self.prey_weight[index],
            self._prey_length[index],
            self._prey_energy,
            settings.prey.natural_mortality / 12,
            settings.preferred_ratio,
            settings.preference_width,
        )

    def predator_year(
        self,
        name: str,
        index: int,
        search_rate: Array,
        numbers: Array,
        next_entry_weight: Array,
        warming: float = 0.0,
    ) -> PredatorYear:
        settings, species = self.web.settings.predators[name], self._species[name]
        share, other_energy = (values[min(index, len(values) - 1)] for values in self._diets[name])
        ages = np.minimum(np.arange(self._prey_energy.shape[1]), len(settings.overlap) - 1)
        return PredatorYear(
            species,
            np.log(settings.mass_coefficient),
            settings.mass_exponent,
            np.array(settings.overlap)[ages],
            wisconsin.thermal(species, self._temperature[name] + warming),
            share,
            other_energy,
            search_rate,
            numbers,
            next_entry_weight,
        )
