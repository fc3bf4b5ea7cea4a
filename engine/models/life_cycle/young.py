"""Young of the year, from first feeding to 1 January (EY.15-EY.24).

Each platoon in the lake is followed as it is. Those that leave on one day are merged within narrow
classes of length, keeping their number and mean length, so that the state stays bounded.
"""

from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.mortality import survival
from baranov.engine.io.weather_columns import ESTUARY, LAKE, OCEAN, REGIONS, RIVER
from baranov.engine.models.life_cycle.parameters import DAYS, Parameters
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


def _travel_days(fish: Physiology, length: Array, temperature: Array, km: Array) -> Array:
    p = fish.p
    speed = p.velp1 * np.exp(p.velp2 * fish.log_mass(length) + p.velp3 * temperature[:, None])
    return np.maximum(np.rint(km / (0.864 * speed)), 1)


def _merged(numbers: Array, length: Array, shortest: Array, step_mm: float) -> tuple[Array, Array]:
    """The number and mean length in each class of length."""
    classes = (np.maximum(length - shortest, 0) / step_mm).astype(int)
    fish, mm = (summed_by(classes, x, classes.max() + 1) for x in (numbers, numbers * length))
    return fish, np.where(fish > 0, ratio_or_zero(mm, fish), FILLER_MM)


def _live_in_lake(
    fish: Physiology, numbers: Array, length: Array, water: Water, slope: Array, day: int
) -> None:
    """A day's growth and deaths, in place."""
    # The older batches are past every change of form, and go faster apart from the rest.
    grown = int(np.append(length.min(axis=0) > PAYS_FOR_SWIMMING, False).argmin())
    for part in (slice(grown), slice(grown, None)) if grown > 50 else (slice(None),):
        if numbers[:, part].size:
            length[:, part], mortality = fish.live_a_day(length[:, part], water, slope, day)
            numbers[:, part] *= survival(mortality)


class _Emigrants:
    """Platoons that have left the lake. Each member fills its own row from the left."""

    def __init__(self, fish: Physiology) -> None:
        self._fish, self._filled = fish, np.zeros(fish.p.size, int)
        self._rows, self._state = np.arange(fish.p.size)[:, None], np.zeros((4, fish.p.size, 0))
        self._widen(256)

    def _widen(self, more: int) -> None:
        blank = np.tile([[[0]], [[FILLER_MM]], [[OCEAN]], [[np.inf]]], (1, len(self._rows), more))
        self._state = np.concatenate([self._state, blank], axis=2)

    @property
    def active(self) -> Array:
        """Numbers, length, region and the morning of the next move; changes write through."""
        return self._state[:, :, : self._filled.max()]

    def enter_river(self, numbers: Array, length: Array, temperature: Array, day: int) -> None:
        p, present = self._fish.p, numbers > 0
        trip = _travel_days(self._fish, length, temperature[:, RIVER], p.omega_river * p.river_km)
        slots = (self._filled[:, None] + present.cumsum(axis=1) - 1)[present]
        self._filled += present.sum(axis=1)
        if self._filled.max() > self._state.shape[2]:
            self._widen(self._filled.max())
        region, next_move = np.full(len(slots), RIVER), day + trip[present]
        columns = numbers[present], length[present], region, next_move
        self._state[:, present.nonzero()[0], slots] = columns

    def move_seaward(self, temperature: Array, day: int) -> None:
        _, length, region, next_move = self.active
        if (moving := next_move == day).any():
            region[moving] -= 1
            km = self._fish.p.omega_estuary * self._fish.p.estuary_km
            trip = _travel_days(self._fish, length, temperature[:, ESTUARY], km)
            next_move[moving] = np.where(region == ESTUARY, day + trip, np.inf)[moving]

    def census(self) -> Array:
        """(member, region)."""
        numbers, _, region, _ = self.active
        return summed_by(region.astype(int), numbers, len(REGIONS))

    def live(self, by_region: Water, slope: Array, day: int) -> None:
        numbers, length, region, _ = self.active
        if numbers.size:
            cell = self._rows * len(REGIONS) + region.astype(int)
            water = Water(*(table.take(cell) for table in by_region))
            length[:], mortality = self._fish.live_a_day(length, water, slope, day)
            numbers *= survival(mortality)


def raise_young(
    p: Parameters,
    year: Year,
    arriving: Array,
    first_mm: Array,
    step_mm: float,
    census: bool = False,
) -> YoungYear:
    """`arriving` (member, day, platoon) starts to feed at `first_mm` (member, platoon)."""
    fish, shares = Physiology(p), emigration_shares(p, year)
    rations, mortalities = p.each("Omega", REGIONS), p.each("zeta", REGIONS)
    days, platoons = np.flatnonzero(arriving.any(axis=(0, 2))), arriving.shape[2]
    lake = np.zeros((p.size, len(days) * platoons))
    lake_mm, outside, emigrated = np.full_like(lake, FILLER_MM), _Emigrants(fish), np.zeros(p.size)
    counts = np.zeros((p.size, DAYS, len(REGIONS))) if census else None
    oldest = newest = 0
    for day in range(days[0] if len(days) else DAYS, DAYS):
        water = Water(year.temperature[:, day], rations, mortalities)
        if day in days:
            slots, newest = slice(newest, newest + platoons), newest + platoons
            lake[:, slots] = arriving[:, day]
            lake_mm[:, slots] = np.where(arriving[:, day] > 0, first_mm, FILLER_MM)
        while oldest < newest and not lake[:, oldest].any():
            oldest += 1
        staying, length = lake[:, oldest:newest], lake_mm[:, oldest:newest]
        if (leaving := staying * shares[:, day, None] * (length > p.ml)).any():
            numbers, mean_length = _merged(leaving, length, p.ml, step_mm)
            outside.enter_river(numbers, mean_length, water.temperature, day)
            staying -= leaving
            emigrated += numbers.sum(axis=1)
        outside.move_seaward(water.temperature, day)
        in_lake = staying.sum(axis=1, keepdims=True)
        if counts is not None:
            counts[:, day] = outside.census()
            counts[:, day, LAKE] = in_lake[:, 0]
        slope, lake_water = fish.ration_slope(in_lake), Water(*(one[:, LAKE:] for one in water))
        _live_in_lake(fish, staying, length, lake_water, slope, day)
        outside.live(water, slope, day)
    numbers, length = outside.active[:2]
    return YoungYear(np.hstack([lake, numbers]), np.hstack([lake_mm, length]), emigrated, counts)


def as_platoons(young: YoungYear, platoons: int) -> tuple[Array, Array]:
    """Equal numbers of fish (member, platoon), each platoon with the mean length of its share."""
    totals, lengths = young.numbers.sum(axis=1), np.full((len(young.numbers), platoons), FILLER_MM)
    for member in np.flatnonzero(totals > 0):
        order = np.argsort(young.length[member], kind="stable")
        share, length = young.numbers[member, order] / totals[member], young.length[member, order]
        fish, millimetres = (np.append(0, np.cumsum(x)) for x in (share, share * length))
        below = np.interp(np.linspace(0, 1, platoons + 1), fish, millimetres)
        lengths[member] = platoons * np.diff(below)
    return np.repeat(totals[:, None] / platoons, platoons, axis=1), lengths
