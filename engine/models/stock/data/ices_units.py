"""ICES files do not state their units, so the weight of the catch is checked for a slip."""

import numpy as np
import pandas as pd

from baranov.engine.errors import InputError
from baranov.engine.io.files import File, Folder
from baranov.engine.io.slips import HEAVIEST_KG
from baranov.engine.models.stock.data.ices_biology import Table, read_table
from baranov.engine.models.stock.settings import IcesSettings
from baranov.engine.notes import Notes

KG_PER_UNIT = {"g": 1e-3, "kg": 1.0}
IF_GRAMS = 'set weights = "g" under [ices] in settings.toml'
_MOST_TONNES = 5e6  # in a usual year; only the Peruvian anchoveta has yielded more
# Small fish are the ones counted in millions, and their fisheries are seldom this small.
_SMALL_FISH_KG, _FEW_TONNES = 0.5, 2500.0
_REMEDY = "Check the units, and set numbers or weights under [ices] in settings.toml"


def unit_notes(
    folder: Folder, catch: Table, settings: IcesSettings, weight_kg: pd.DataFrame | None
) -> Notes:
    """The catch is in fish, and the weights are on its years and ages."""
    catch_file, fish = catch
    notes, stated = Notes(), "numbers" in settings.model_fields_set
    unit = "single fish" if settings.numbers == "fish" else f"{settings.numbers} of fish"
    say = notes.append if {"numbers", "weights"} <= settings.model_fields_set else notes.assume
    say(f"{catch_file}: numbers are taken as {unit}, and weights as {settings.weights}.")
    # Weights that look like grams have a warning of their own.
    if weight_kg is None or np.median(weight_kg) > HEAVIEST_KG:
        return notes
    tonnes = (fish * weight_kg).sum(axis=1) / 1000
    if not tonnes.any():
        return notes
    usual = np.median(tonnes[tonnes > 0])
    ratio, totals_file = _ratio_to_reported(folder, tonnes, notes)
    agrees = 0.5 < ratio < 2
    is_small = tonnes.max() < _FEW_TONNES and 1000 * tonnes.sum() < _SMALL_FISH_KG * np.nansum(fish)
    start = f"{catch_file}: in {unit}, the catch weighs"
    if usual > _MOST_TONNES:
        notes.warn(
            f"{start} {usual:,.0f} tonnes a year, which is hardly possible. {_REMEDY}, such as "
            'numbers = "fish" or weights = "g".'
        )
    elif totals_file and not agrees and not (stated and 0.5 < 1000 * ratio < 2):  # if it is in kg
        notes.warn(f"{start} {ratio:.3g} times the tonnes in {totals_file}. {_REMEDY}.")
    elif is_small and not (stated or agrees):
        notes.warn(
            f"{start} at most {tonnes.max():,.0f} tonnes a year, which is little for fish so "
            f'small. {_REMEDY}: numbers = "millions", or "thousands" to confirm it.'
        )
    return notes


def _ratio_to_reported(
    folder: Folder, tonnes: "pd.Series[float]", notes: Notes
) -> tuple[float, File | None]:
    """The median ratio to the total weights in a CATON file, and that file."""
    try:
        table = read_table(folder, "tonnes", notes)
    except InputError as error:
        notes.warn(f"{error} Until then, the units are not checked against it.")
        table = None
    if table is not None:
        reported = table.values.reindex(tonnes.index).iloc[:, 0]
        if (both := (reported > 0) & (tonnes > 0)).any():
            return float(np.median(tonnes[both] / reported[both])), table.file
    return np.nan, None
