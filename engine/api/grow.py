from collections.abc import Mapping

from baranov.engine.api.load import Data, resolve, with_settings
from baranov.engine.ensemble.numerics import numerics
from baranov.engine.errors import InputError
from baranov.engine.models.bioenergetics.data import Season
from baranov.engine.models.bioenergetics.model import grow_one_fish
from baranov.engine.result import Result


def grow(data: Data, *, settings: Mapping[str, object] | None = None) -> Result[Season]:
    """Grow one fish at a given share of its maximum ration, or find the share from its growth."""
    season, _ = resolve(data)
    if not isinstance(season, Season):
        raise InputError(
            "These are not one fish's data. Give a folder with settings.toml, temperature.csv, "
            "diet.csv and prey_energy.csv."
        )
    with numerics():
        return grow_one_fish(with_settings(season, settings or {}))
