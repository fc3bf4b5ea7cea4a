"""Young of the year, from first feeding to 1 January (EY.15-EY.24).

Each platoon in the lake is followed as it is. Those that leave on one day are merged within narrow
classes of length, keeping their number and mean length, so that the state stays bounded.
"""

from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.mortality import survival
from baranov.engine.models.life_cycle.parameters import (
    DAYS,
    ESTUARY,
    LAKE,
    OCEAN,
    REGIONS,
    RIVER,
    Parameters,
)
from baranov.engine.models.life_cycle.year import Year, summed_by, whole_between
from baranov.engine.models.life_cycle.young_growth import PAYS_FOR_SWIMMING, Physiology, Water

HEAVY_RAIN_MM, LAST_RAIN_DAY = 18.0, 285
# An empty slot's length: any that takes the cheap branch of every equation.
FILLER_MM = 100.0


class YoungYear(NamedTuple):
    numbers: Array  # (member, platoon), on 1 January
    length: Array
    emigrants: Array  # (member,): all that entered the river
    census: Array | None  # (member, day, region), each morning after the day's moves


def emigration_shares(p: Parameters, year: Year) -> Array:
    """The share of long enough fish that leaves each morning (EY.17-EY.20)."""

    def of_remaining(weights: Array) -> Array:
        return ratio_or_zero(weights, np.cumsum(weights[:, ::-1], axis=1)[:, ::-1])

    day, luck = np.arange(DAYS), year.luck
    end = whole_between(p.emigration_first_end - 1, p.emigration_last_end - 1, luck.timing[:, 3:])
    counts = np.where((year.rain >= HEAVY_RAIN_MM) & (day < LAST_RAIN_DAY), luck.wet, luck.dry)
    by_rain = of_remaining(np.pad(counts[:, :-1], ((0, 0), (1, 0))) * (day <= end))
    return of_remaining(by_rain * (p.uA - p.uB * year.temperature[..., LAKE] >= 0))


def _travel_days(p: Parameters, log_mass: Array, temperature: Array, km: Array) -> Array:
    speed = p.velp1 * np.exp(p.velp2 * log_mass + p.velp3 * temperature)
    return np.maximum(np.rint(km / (0.864 * speed)), 1)


class _Emigrants:
    """Platoons that have left the lake. Each member fills its own row from the left."""

    def __init__(self, members: int) -> None:
        self._filled, self._rows = np.zeros(members, int), np.arange(members)[:, None]
        self._state = np.zeros((4, members, 0))
        self._widen(256)

    def _widen(self, more: int) -> None:
        blank = np.array([0, FILLER_MM, OCEAN, np.inf])[:, None, None]
        self._state = np.concatenate(
            [self._state, np.tile(blank, (1, len(self._rows), more))], axis=2
        )

    @property
    def active(self) -> Array:
        """Numbers, length, region and the morning of the next move; changes write through."""
        return self._state[:, :, : self._filled.max()]

    def add(self, numbers: Array, length: Array, leaves_river: Array) -> None:
        present = numbers > 0
        slots = (self._filled[:, None] + present.cumsum(axis=1) - 1)[present]
        self._filled += present.sum(axis=1)
        if self._filled.max() > self._state.shape[2]:
            self._widen(self._filled.max())
        columns = (
            numbers[present],
            length[present],
            np.full(len(slots), RIVER),
            leaves_river[present],
        )
        self._state[:, present.nonzero()[0], slots] = columns


def raise_young(
    p: Parameters,
    year: Year,
    arriving: Array,
    first_length: Array,
    step_mm: float,
    census: bool = False,
) -> YoungYear:
    """`arriving` (member, day, platoon) starts to feed at `first_length` (member, platoon)."""
    physiology, shares, members = (
        Physiology(p),
        emigration_shares(p, year),
        np.arange(p.size)[:, None],
    )
    rations, mortalities = p.each("Omega", REGIONS), p.each("zeta", REGIONS)
    days, platoons = np.flatnonzero(arriving.any(axis=(0, 2))), arriving.shape[2]
    lake, lake_length = (
        np.zeros((p.size, len(days) * platoons)),
        np.full((p.size, len(days) * platoons), FILLER_MM),
    )
    outside, emigrated = _Emigrants(p.size), np.zeros(p.size)
    counts = np.zeros((p.size, DAYS, len(REGIONS))) if census else None
    oldest = newest = 0
    for day in range(days[0] if len(days) else DAYS, DAYS):
        temperature = year.temperature[:, day]
        if day in days:
            slots, newest = slice(newest, newest + platoons), newest + platoons
            lake[:, slots], lake_length[:, slots] = (
                arriving[:, day],
                np.where(arriving[:, day] > 0, first_length, FILLER_MM),
            )
        while oldest < newest and not lake[:, oldest].any():
            oldest += 1
        staying, their_length = lake[:, oldest:newest], lake_length[:, oldest:newest]

        leaving = staying * shares[:, day, None] * (their_length > p.ml)
        if leaving.any():
            classes = (np.maximum(their_length - p.ml, 0) / step_mm).astype(int)
            numbers, lengths = (
                summed_by(classes, x, classes.max() + 1) for x in (leaving, leaving * their_length)
            )
            length = np.where(numbers > 0, ratio_or_zero(lengths, numbers), FILLER_MM)
            trip = _travel_days(
                p,
                physiology.log_mass(length),
                temperature[:, RIVER, None],
                p.omega_river * p.river_km,
            )
            outside.add(numbers, length, day + trip)
            staying -= leaving
            emigrated += numbers.sum(axis=1)
        numbers, length, region, next_move = outside.active
        if (moving := next_move == day).any():
            region[moving] -= 1
            trip = _travel_days(
                p,
                physiology.log_mass(length),
                temperature[:, ESTUARY, None],
                p.omega_estuary * p.estuary_km,
            )
            next_move[moving] = np.where(region == ESTUARY, day + trip, np.inf)[moving]

        in_lake, place = staying.sum(axis=1, keepdims=True), region.astype(int)
        if counts is not None:
            counts[:, day] = summed_by(place, numbers, len(REGIONS))
            counts[:, day, LAKE] = in_lake[:, 0]
        slope = physiology.ration_slope(in_lake)
        water = Water(temperature[:, LAKE:], rations[:, LAKE:], mortalities[:, LAKE:])
        # The older batches are past every change of form, and go faster apart from the rest.
        grown = int(np.append(their_length.min(axis=0) > PAYS_FOR_SWIMMING, False).argmin())
        for part in (slice(grown), slice(grown, None)) if grown > 50 else (slice(None),):
            if staying[:, part].size:
                their_length[:, part], mortality = physiology.live_a_day(
                    their_length[:, part], water, slope, day
                )
                staying[:, part] *= survival(mortality)
        if numbers.size:
            cell = members * len(REGIONS) + place
            water = Water(temperature.take(cell), rations.take(cell), mortalities.take(cell))
            length[:], mortality = physiology.live_a_day(length, water, slope, day)
            numbers *= survival(mortality)
    numbers, length = outside.active[:2]
    return YoungYear(
        np.hstack([lake, numbers]), np.hstack([lake_length, length]), emigrated, counts
    )


def as_platoons(young: YoungYear, platoons: int) -> tuple[Array, Array]:
    """Equal numbers of fish (member, platoon), each platoon with the mean length of its share."""
    totals, lengths = young.numbers.sum(axis=1), np.full((len(young.numbers), platoons), FILLER_MM)
    for member in np.flatnonzero(totals > 0):
        order = np.argsort(young.length[member], kind="stable")
        share, length = young.numbers[member, order] / totals[member], young.length[member, order]
        fish, millimetres = (np.append(0, np.cumsum(x)) for x in (share, share * length))
        lengths[member] = platoons * np.diff(
            np.interp(np.linspace(0, 1, platoons + 1), fish, millimetres)
        )
    return np.repeat(totals[:, None] / platoons, platoons, axis=1), lengths
