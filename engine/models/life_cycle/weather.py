"""Daily water temperature by region and rain, from a user's own or from a NOAA download."""

import numpy as np
import pandas as pd
import xarray as xr

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.io.bundled import bundled_table
from baranov.engine.io.files import File
from baranov.engine.io.tables import Findings
from baranov.engine.models.life_cycle.parameters import DAYS, REGIONS
from baranov.engine.models.life_cycle.weather_table import read_days

LONGEST_FILLED_GAP = 7


def _filled(
    file: File, daily: pd.DataFrame, long_gaps_too: bool, findings: Findings
) -> pd.DataFrame:
    gaps: dict[str, list[str]] = {}  # absent rows leave the same gaps in every column
    for name, values in daily.items():
        missing = values.isna()
        runs = missing.groupby((~missing).cumsum()).transform("sum") * missing
        long = runs > LONGEST_FILLED_GAP
        firsts = daily.index[long & ~long.shift(fill_value=False)]
        starts = [f"{runs[day]} days from {day:%Y-%m-%d}" for day in firsts]
        if starts and not long_gaps_too:
            gaps.setdefault(abridged(starts, 4), []).append(str(name))
        elif starts:
            findings.notes.warn(
                f"{file}: {name} is each day's mean over the years for {abridged(starts, 4)}."
            )
        if short := int((missing & ~long).sum()):
            how = "taken as dry" if name == "prcp" else "interpolated"
            findings.notes.assume(
                f"{file}: {short} days without {name}, in gaps of up to {LONGEST_FILLED_GAP}, are {how}."
            )
        usual = values.groupby([pd.DatetimeIndex(daily.index).strftime("%m-%d")]).transform("mean")
        known = values.where(~long, usual)
        daily[name] = (
            known.fillna(0) if name == "prcp" else known.interpolate(limit_direction="both")
        )
    findings.problems += [
        f"{file}, {abridged(names)}: no usable value for {days}. Fill them in, choose other years with "
        "first_year and last_year, or set fill_long_gaps = true to use each day's mean."
        for days, names in gaps.items()
    ]
    return daily


def water_from_air(air: Array, link: dict[str, float]) -> Array:
    """A straight line in a running, exponentially weighted mean of a daily series."""
    # The first year is run once beforehand, so that the mean starts in its season.
    running = pd.Series(np.append(air[:DAYS], air)).ewm(alpha=1 / link["days"], adjust=False)
    smoothed = running.mean().to_numpy()[DAYS:]
    return np.maximum(link["intercept"] + link["slope"] * smoothed, link["coldest"])


def read_weather(
    file: File, first: int | None, last: int | None, long_gaps_too: bool, findings: Findings
) -> xr.Dataset:
    daily = read_days(file, findings)
    dates, derived = daily.index, [region for region in REGIONS if region not in daily]
    start = (dates.min() + pd.Timedelta(days=DAYS - LONGEST_FILLED_GAP - 1)).year
    end = (dates.max() + pd.Timedelta(days=LONGEST_FILLED_GAP + 1)).year - 1
    years = np.arange(max(start, first or start), min(end, last or end) + 1)
    if not 2 <= len(years) <= 500:
        raise InputError(
            f"{file}, all rows: its dates, {dates.min().date()} to {dates.max().date()}, have "
            f"{len(years)} whole years{' from first_year to last_year' * bool(first or last)}. "
            "Give from 2 to 500."
        )
    if dates.min().year < start or dates.max().year > end:
        findings.notes.append(f"{file}: only its whole years, {start}-{end}, can be used.")
    calendar = pd.date_range(f"{years[0]:04}-01-01", f"{years[-1]:04}-12-31", unit="s")
    daily = _filled(file, daily.reindex(calendar), long_gaps_too, findings)
    findings.raise_problems()
    # Every year has 365 days: a leap day's rain falls on the day before, and the rest of it is dropped.
    leap = (calendar.month == 2) & (calendar.day == 29)
    daily["prcp"] += (daily["prcp"] * leap).shift(-1, fill_value=0)
    daily, links = daily[~leap], bundled_table("weather")["water"]
    for region in derived:
        daily[region] = water_from_air(daily["tavg"].to_numpy(), links[region])
    if derived:
        findings.notes.assume(
            f"Water temperature in the {abridged(derived)} comes from the air's: by links fitted in "
            "southern New England for the sea, and assumed for fresh water."
        )
    water = daily[list(REGIONS)].to_numpy().reshape(len(years), DAYS, -1)
    rain = daily["prcp"].to_numpy().reshape(len(years), DAYS)
    return xr.Dataset(
        {"temperature": (("year", "day", "region"), water), "rain": (("year", "day"), rain)},
        {"year": years, "region": list(REGIONS)},
    )
