"""The API for growth and production."""

from collections.abc import Mapping
from typing import Any

from baranov.engine.api import Data, check_seed, choose_model, numerics, resolve, with_settings
from baranov.engine.errors import InputError
from baranov.engine.inference.minimize import Progress, silent
from baranov.engine.models.bioenergetics.one_fish import Season, grow_one_fish
from baranov.engine.models.catch_at_age.regions import Regions
from baranov.engine.models.catch_at_age.stock import Stock
from baranov.engine.models.production.from_assessment import Assessed, assessed, source_of
from baranov.engine.models.production.population import PopulationTables
from baranov.engine.models.production.reporting import Prepared
from baranov.engine.result import Result


def grow(data: Data, *, settings: Mapping[str, Any] | None = None) -> Result[Any]:
    """Grow one fish at a given share of its maximum ration, or find the share from its growth."""
    season, _ = resolve(data)
    if not isinstance(season, Season):
        raise InputError(
            "These are not one fish's data. Give a folder with settings.toml, temperature.csv, "
            "diet.csv and prey_energy.csv."
        )
    with numerics():
        return grow_one_fish(with_settings(season, settings or {}))


def production(
    data: Data,
    species: str | None = None,
    *,
    model: str | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result[Any]:
    """Biomass, production, consumption and P:B, from a stock, its fit, or tables of N, Z and weight.

    `settings` changes those of the `[production]` table, and `model` names the assessment.
    """
    changes = {**(settings or {}), **({"species": species} if species else {})}
    return prepare_production(data, model, changes, seed, progress or silent).result()


def prepare_production(
    data: Data, model: str | None, changes: Mapping[str, Any], seed: int, progress: Progress
) -> Prepared:
    inputs, earlier = resolve(data)
    if not isinstance(inputs, Stock | Regions | PopulationTables):
        raise InputError("Production needs a fished stock, its fit, or a population.csv. Give one.")
    if isinstance(inputs, PopulationTables) and (source := source_of(inputs)):
        inputs, model = source[0], model or source[1]
    inputs = with_settings(inputs, {"production": changes})
    with numerics():
        if isinstance(inputs, PopulationTables):
            return Prepared.of(Assessed(inputs, None, None))
        # A fit is repeated from its inputs, since a result does not hold its random effects' covariance.
        population = assessed(
            inputs, choose_model(inputs, model, earlier), check_seed(seed), progress
        )
        progress("bioenergetics")
        return Prepared.of(population)
