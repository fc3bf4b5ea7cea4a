"""The calendar of the spawning run (JA.9-JA.17). A group is the fish that enter on one day."""

from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.io.weather_columns import ESTUARY, LAKE, OCEAN, RIVER
from baranov.engine.models.life_cycle.parameters import DAYS, Parameters
from baranov.engine.models.life_cycle.year import (
    Year,
    first_day,
    on_days,
    running_total,
    whole_between,
)

# A river that is still too cold in mid-July has no run.
LATEST_START = 196
# Before this share of the run, a fish's stay in the lake does not depend on when it came.
EARLY_RUN = 0.45
# Where a group is between one move and the next.
ITINERARY = (OCEAN, ESTUARY, RIVER, LAKE, RIVER, ESTUARY, OCEAN)


class Run(NamedTuple):
    start: Array  # (member, 1); `DAYS` if there is none
    share: Array  # (member, group), which sums to 1
    moves: Array  # (member, group, 6): the mornings of each move along the itinerary
    spawning: Array  # (member, group, batch): mornings; `DAYS` for a batch that is not laid


def _start(p: Parameters, year: Year, estuary_day: Array) -> Array:
    days, totals = np.arange(DAYS), running_total(year.temperature[..., RIVER])
    since = np.maximum(days + 1 - np.rint(p.ndaysT).astype(int), 0)
    mean = (totals[:, 1:] - on_days(totals, since)) / (days + 1 - since)
    return first_day((mean >= p.rT) & (days >= estuary_day) & (days <= LATEST_START))


def _shares(p: Parameters, year: Year, start: Array, length: Array) -> Array:
    """JA.11-JA.13. Taking each day's share of what is still to come (JA.14) moves just these."""
    offset = np.arange(length.max() + 1)
    peak = whole_between(p.peak_first - 1, p.peak_last - 1, year.luck.timing[:, 1:2]) - start
    peak = np.clip(peak, 1, length - 1)
    triangle = np.maximum(np.minimum(offset / peak, (length - offset) / (length - peak)), 0)
    noise = p.run_sd * year.luck.run[:, : len(offset)]
    rho = p.run_rho[:, 0]
    for day in offset[1:]:
        noise[:, day] = rho * noise[:, day - 1] + np.sqrt(1 - rho**2) * noise[:, day]
    weights = triangle * np.exp(noise)
    return ratio_or_zero(weights, weights.sum(axis=1, keepdims=True))


def _travel_days(km: Array, p: Parameters, mean_length: Array) -> Array:
    return np.clip(np.rint(km / (p.v * mean_length * 0.0864)), 1, DAYS).astype(int)


def plan_run(p: Parameters, year: Year, mean_length: Array) -> Run:
    luck = year.luck
    estuary_day = whole_between(p.ES_first - 1, p.ES_last - 1, luck.timing[:, :1])
    start = _start(p, year, estuary_day)
    length = whole_between(p.run_shortest, p.run_longest, luck.timing[:, 2:3])
    share = _shares(p, year, start, length)
    groups = share.shape[1]
    progress = np.arange(groups) / length
    mean_stay = np.where(progress < EARLY_RUN, p.lC, np.exp(p.lA * (progress - p.lB)))
    variance = np.log1p(p.CV_sdur**2)
    days = mean_stay * np.exp(np.sqrt(variance) * luck.stay[:, :groups] - variance / 2)
    stay = np.clip(np.rint(days), 1, DAYS).astype(int)

    river, estuary = (_travel_days(km, p, mean_length) for km in (p.river_km, p.estuary_km))
    entry = start + np.arange(groups)
    arrival, departure = entry + river, entry + river + stay
    homeward = [departure, departure + river, departure + river + estuary]
    moves = np.stack([estuary_day + 0 * entry, entry, arrival, *homeward], axis=-1)

    warm = first_day((year.temperature[..., LAKE] >= p.sT) & (np.arange(DAYS) >= estuary_day))
    delay = whole_between(p.delay_shortest, p.delay_longest, luck.delay[:, :groups])
    delay *= stay > p.delay_longest
    first, gap = np.where(arrival < warm, warm, arrival + delay), np.rint(p.Bdur).astype(int)
    events = np.maximum(stay // gap, 1)[..., None]
    batch = np.arange(events.max())
    spawning = first[..., None] + batch * (gap + 1)[..., None]
    laid = (batch < events) & (spawning < np.minimum(departure, DAYS)[..., None])
    return Run(start, share, np.minimum(moves, DAYS), np.where(laid, spawning, DAYS))
