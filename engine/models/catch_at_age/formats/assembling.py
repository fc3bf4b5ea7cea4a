"""A stock from arrays, for formats that have no effort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import Folder, canonical
from baranov.engine.io.settings import read_settings
from baranov.engine.models.catch_at_age.checks import checked
from baranov.engine.models.catch_at_age.limits import check_counts
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.models.catch_at_age.stock import Stock

NO_EFFORT = "There is no effort, so fishing mortality itself follows a random walk."
_RULE = "Unless max_annual_mortality and min_spr are set, the harvest rule is that of Great Lakes whitefish."


@dataclass(frozen=True)
class Series:
    """One fleet or survey, on the stock's years and ages. NaN is missing."""

    name: str
    total: Array  # (year,); zero closes a fishery
    at_age: Array  # (year, age), in numbers
    sample_size: Array | float
    settings: Mapping[str, Any]
    is_survey: bool = False
    weight: Array | None = None  # (year, age), where the total is a weight
    sd: Array | float = np.nan


def assembled(
    folder: Folder,
    source: str,
    years: Array,
    ages: Array,
    series: Sequence[Series],
    biology: Mapping[str, Array],
    settings: Mapping[str, Any],
    notes: list[str],
) -> Stock:
    """`settings` are those that the files imply. A settings.toml has the last word."""
    check_counts(source, years=len(years), ages=len(ages), fleets=len(series))
    problems = [
        f"{source}: '{one.name}' has no value above zero in {years[0]}-{years[-1]}. Correct or remove it."
        for one in series
        if not (one.total > 0).any()
    ]
    if len({canonical(one.name) for one in series}) < len(series):
        problems.append(f"{source}: two fleets or surveys have the same name. Rename one.")
    for name, values in biology.items():
        most, least = (1 if name == "maturity" else np.inf), 1e-6 * (name == "natural_mortality")
        if bad := years[~((values >= least) & (values <= most)).all(axis=1)].tolist():
            problems.append(
                f"{source}: {name} is missing or out of range in {abridged(bad)}. Correct it."
            )
    if problems:
        raise InputError(*problems)

    def stacked(values: Sequence[Any], *shape: int) -> Array:
        return np.stack([np.broadcast_to(v, (len(years), *shape)) for v in values], axis=1).astype(
            float
        )

    total, sd = stacked([one.total for one in series]), stacked([one.sd for one in series])
    at_age = np.nan_to_num(stacked([one.at_age for one in series], len(ages)))
    counted, surveys = at_age.sum(axis=-1), np.array([one.is_survey for one in series])
    size = np.nan_to_num(stacked([one.sample_size for one in series])).clip(0) * (counted > 0)
    closed = (total == 0) & (size == 0) & ~surveys
    for one, dropped, shut in zip(series, ((total == 0) & ~closed).T, closed.T, strict=True):
        if dropped.any():
            notes.append(
                f"{one.name}: a total of zero is dropped in {abridged(years[dropped].tolist())}."
            )
        if shut.any():
            notes.append(
                f"{one.name} has no catch, and is taken as closed, in {abridged(years[shut].tolist())}."
            )
    # Left free, the plus group's catchability can hide any number of old fish.
    fleets = {one.name: {"flat_above_age": int(ages[-2]), **one.settings} for one in series}
    notes.append(f"Unless flat_above_age is set, the plus group is as catchable as age {ages[-2]}.")
    optional: dict[str, Any] = dict(biology)
    if any(one.weight is not None for one in series):
        weights = [1.0 if one.weight is None else one.weight for one in series]
        optional["counted_weight"] = stacked(weights, len(ages))
        optional["by_weight"] = tuple(one.name for one in series if one.weight is not None)
    if (sd > 0).any():
        optional["sd_observed"] = np.where(sd > 0, sd, np.nan)
    stock = Stock(
        years,
        ages,
        tuple(fleets),
        1.0 - closed,
        np.where(total > 0, total, np.nan),
        size,
        ratio_or_zero(at_age, counted[..., None]),
        read_settings(StockSettings, folder, {**settings, "fleets": fleets}),
        surveys=tuple(one.name for one in series if one.is_survey),
        notes=(*notes, NO_EFFORT, _RULE, *folder.unread_notes()),
        **optional,
    )
    return checked(stock, folder.settings())
