"""From eggs to first feeding (EY.1-EY.14). A batch is the eggs laid on one day."""

from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.mortality import survival
from baranov.engine.io.weather_columns import LAKE
from baranov.engine.models.life_cycle.parameters import DAYS, Parameters
from baranov.engine.models.life_cycle.year import Year, on_days, running_total, summed_by

# EY.6 turns over below e degrees, where it would have colder water absorb the yolk sooner.
COLDEST_FOR_YOLK = 3.0


class Batches(NamedTuple):
    """By day of laying (member, day). A stage that is never reached has the day `DAYS`."""

    eggs: Array
    egg_hazard: Array  # summed from the start of the year
    hatch_day: Array
    hatched: Array
    feeding_day: Array
    feeding: Array  # after the lake's capacity has taken its toll
    crowding: Array  # (member,): post-larvae before that toll, over those after it


def _completed(days_needed: Array, since: Array) -> Array:
    """The first morning by which daily shares of development add up to 1 (EY.3, EY.7)."""
    totals = running_total(1 / days_needed)
    ends = [np.searchsorted(row, row[start] + 1) for row, start in zip(totals, since, strict=True)]
    return np.minimum(ends, DAYS)


def develop(p: Parameters, year: Year, eggs: Array) -> Batches:
    celsius = year.temperature[..., LAKE]
    fahrenheit = np.maximum(1.8 * celsius + 32, 1)
    rate = p.M_egg_least + (p.M_egg_most - p.M_egg_least) * year.luck.eggs
    hazard, laid = running_total(p.zeta_egg * rate), np.broadcast_to(np.arange(DAYS), eggs.shape)
    hatch_day = _completed(p.dhA * fahrenheit**-p.dhB, laid)
    success = np.clip((p.oA + p.oB * fahrenheit - p.oC * fahrenheit**2) / 100, 0, 1)
    incubated = eggs * survival(on_days(hazard, hatch_day) - hazard[:, :-1])
    hatched = incubated * on_days(success, hatch_day - 1) * (hatch_day < DAYS)
    warmth = np.maximum(celsius, COLDEST_FOR_YOLK)
    feeding_day = _completed(p.dyA * warmth ** (p.dyB / warmth), hatch_day)
    on_yolk = survival(p.M_yolk * p.zeta_yolk * (feeding_day - hatch_day))
    feeding = hatched * on_yolk * (feeding_day < DAYS)
    batches = np.maximum((eggs > 0).sum(axis=1, keepdims=True), 1)
    room = p.capacity * p.lake_km2 * year.habitat / batches
    kept = np.minimum(feeding, room)
    crowding = ratio_or_zero(feeding.sum(axis=1), kept.sum(axis=1))
    return Batches(eggs, hazard, hatch_day, hatched, feeding_day, kept, crowding)


def post_larvae(p: Parameters, year: Year, batches: Batches, platoons: int) -> tuple[Array, Array]:
    """Those that start to feed (member, day, platoon), and the platoons' lengths."""
    length = p.L_min + (p.L_max - p.L_min) * np.linspace(0, 1, platoons)
    standardized = (np.log(length) - p.mean_log_length) / p.sd_log_length
    log_density = -0.5 * standardized**2 - np.log(length)
    density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    daily = summed_by(batches.feeding_day, batches.feeding, DAYS + 1)[:, :DAYS]
    # Whole fish are drawn and the result rescaled, so that rounding makes and loses none.
    whole = np.ceil(np.minimum(daily, 1e15)).astype(np.int64)
    drawn = [
        rng.multinomial(n, row / row.sum())
        for rng, n, row in zip(year.luck.generators, whole, density, strict=True)
    ]
    return np.array(drawn) * (daily / np.maximum(whole, 1))[..., None], length


def census(p: Parameters, batches: Batches) -> tuple[Array, Array]:
    """Each morning's eggs and yolk-sac larvae, as (member, day)."""
    day, hazard = np.arange(DAYS), batches.egg_hazard[:, :-1]
    hatch, feed = batches.hatch_day[..., None], batches.feeding_day[..., None]
    unharmed = survival(np.abs(hazard[:, None] - hazard[..., None]))
    eggs = np.einsum("mb,mbd->md", batches.eggs, ((day >= day[:, None]) & (day < hatch)) * unharmed)
    on_yolk = survival((p.M_yolk * p.zeta_yolk)[..., None] * np.abs(day - hatch))
    return eggs, np.einsum("mb,mbd->md", batches.hatched, ((day >= hatch) & (day < feed)) * on_yolk)
