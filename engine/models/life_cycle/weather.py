"""Daily water temperature by region and rain, from a user's own or from a NOAA download."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.io.bundled import bundled_table
from baranov.engine.io.files import File
from baranov.engine.io.tables import Column, Findings, read_table
from baranov.engine.models.life_cycle.parameters import DAYS, REGIONS

LONGEST_FILLED_GAP = 7
_ALIASES = {"tavg": ("tmean", "air_temp"), "prcp": ("rain", "precipitation")}
_TEMPERATURES = ("tmax", "tmin", "tavg", *REGIONS)
_UNITS = {**dict.fromkeys(_TEMPERATURES, ("", "_c", "_f")), "prcp": ("", "_mm", "_in")}
COLUMNS = (
    Column("date", "text", required=True, key=True),
    *(
        Column(
            stem + unit,
            lower=0 if stem == "prcp" else -900,
            aliases=tuple(a + unit for a in _ALIASES.get(stem, ())),
        )
        for stem, units in _UNITS.items()
        for unit in units
    ),
)
# What a year of rain can be, in mm.
_YEARLY_RAIN = (150, 6000)


def _dates(file: File, text: pd.Series, findings: Findings) -> pd.Series:
    """Year first only: 01/02/2003 could be either of two days."""
    plain = text.map(
        lambda date: re.sub(r"^(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[ T]00:00.*)?$", r"\1-\2-\3", date)
    )
    dates = pd.to_datetime(plain, format="%Y-%m-%d", errors="coerce")
    findings.at_rows(
        file, dates.isna(), "the date is not written year first. Write it as 1998-04-27."
    )
    findings.at_rows(
        file, dates.duplicated() & dates.notna(), "the date is a duplicate. Delete one row."
    )
    return dates


def _in_metric(file: File, table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """NOAA's columns have no unit, and come in °F and inches, in °C and mm, or in tenths of those."""
    result, system = pd.DataFrame(index=table.index), "metric"
    for stem, units in _UNITS.items():
        present = [
            unit for unit in units if stem + unit in table and table[stem + unit].notna().any()
        ]
        if not present:
            continue
        name, values = stem + present[0], table[stem + present[0]]
        if stem == "prcp":
            unit = (
                present[0][1:] or {"metric": "mm", "°F": "in", "tenths": "tenths of a mm"}[system]
            )
            result[stem] = values * {"mm": 1, "in": 25.4, "tenths of a mm": 0.1}[unit]
            if not _YEARLY_RAIN[0] < (yearly := DAYS * result[stem].mean()) < _YEARLY_RAIN[1]:
                findings.problems.append(
                    f"{file}, column {name}: read in {unit}, a year has {yearly:.0f} mm of rain. Name the "
                    "column prcp_in if it is in inches, or prcp_mm if it is in millimetres."
                )
        else:
            warm = values.quantile(0.95)
            seen = "metric" if warm < 45 else "°F" if warm < 115 else "tenths"
            system = {"_c": "metric", "_f": "°F", "": seen}[present[0]]
            unit = {"metric": "°C", "°F": "°F", "tenths": "tenths of a °C"}[system]
            result[stem] = {"metric": values, "°F": (values - 32) / 1.8, "tenths": values / 10}[
                system
            ]
            if seen != system:
                findings.problems.append(
                    f"{file}, column {name}: its warm days are near {warm:.0f}, which is not {unit}. "
                    f"Name it {stem}_f if it is in °F, or {stem}_c if it is in °C."
                )
            else:
                findings.at_rows(
                    file,
                    result[stem].abs() > 60,
                    f"{name} is no real temperature. Correct it, or leave it empty.",
                )
        if name == stem or unit in ("°F", "in"):
            findings.notes.append(f"{file}: {name} was read in {unit}.")
    return result


def _filled(
    file: File, daily: pd.DataFrame, long_gaps_too: bool, findings: Findings
) -> pd.DataFrame:
    for name, values in daily.items():
        missing = values.isna()
        runs = missing.groupby((~missing).cumsum()).transform("sum") * missing
        long = runs > LONGEST_FILLED_GAP
        starts = [
            f"{runs[day]} days from {day:%Y-%m-%d}"
            for day in daily.index[long & ~long.shift(fill_value=False)]
        ]
        if starts and not long_gaps_too:
            findings.problems.append(
                f"{file}, column {name}: it lacks {abridged(starts, 4)}. Fill them in, choose other years "
                "with first_year and last_year, or set fill_long_gaps = true to use each day's mean."
            )
        elif starts:
            findings.notes.append(
                f"{file}: {name} is each day's mean over the years for {abridged(starts, 4)}."
            )
        if short := int((missing & ~long).sum()):
            how = "taken as dry" if name == "prcp" else "interpolated"
            findings.notes.append(
                f"{file}: {short} days without {name}, in gaps of up to {LONGEST_FILLED_GAP}, are {how}."
            )
        values = values.where(
            ~long, values.groupby([daily.index.month, daily.index.day]).transform("mean")
        )
        daily[name] = (
            values.fillna(0) if name == "prcp" else values.interpolate(limit_direction="both")
        )
    return daily


def water_from_air(air: Array, link: dict[str, float]) -> Array:
    """A straight line in a running, exponentially weighted mean of a daily series."""
    # The first year is run once beforehand, so that the mean starts in its season.
    smoothed = (
        pd.Series(np.append(air[:DAYS], air)).ewm(alpha=1 / link["days"], adjust=False).mean()
    )
    return np.maximum(
        link["intercept"] + link["slope"] * smoothed.to_numpy()[DAYS:], link["coldest"]
    )


def read_weather(
    file: File, first: int | None, last: int | None, long_gaps_too: bool, findings: Findings
) -> xr.Dataset:
    table = read_table(file, COLUMNS, findings)
    findings.raise_problems()
    dates, daily = _dates(file, table["date"], findings), _in_metric(file, table, findings)
    if {"tmax", "tmin"} <= set(daily):
        midpoint = (daily["tmax"] + daily["tmin"]) / 2
        daily["tavg"] = midpoint.fillna(daily["tavg"]) if "tavg" in daily else midpoint
    derived = [region for region in REGIONS if region not in daily]
    needed = ["prcp", *(region for region in REGIONS if region in daily), *["tavg"] * bool(derived)]
    if not set(needed) <= set(daily):
        findings.problems.append(
            f"{file}, row {table.attrs['header_row']}: it needs prcp_mm, and either tavg_c, or tmax_c and "
            "tmin_c, or the water of ocean_c, estuary_c, river_c and lake_c. Add what is missing."
        )
    findings.raise_problems()
    start, end = (
        (dates.min() + pd.Timedelta(days=DAYS - LONGEST_FILLED_GAP - 1)).year,
        (dates.max() + pd.Timedelta(days=LONGEST_FILLED_GAP + 1)).year - 1,
    )
    years = np.arange(max(start, first or start), min(end, last or end) + 1)
    if not 2 <= len(years) <= 500:
        raise InputError(
            f"{file}, all rows: it has {len(years)} whole years to use. Give from 2 to 500."
        )
    if dates.min().year < start or dates.max().year > end:
        findings.notes.append(f"{file}: only its whole years, {start}-{end}, can be used.")
    calendar = pd.date_range(f"{years[0]:04}-01-01", f"{years[-1]:04}-12-31")
    daily = _filled(file, daily[needed].set_axis(dates).reindex(calendar), long_gaps_too, findings)
    findings.raise_problems()
    # Every year has 365 days: a leap day's rain falls on the day before, and the rest of it is dropped.
    leap = (calendar.month == 2) & (calendar.day == 29)
    daily["prcp"] += (daily["prcp"] * leap).shift(-1, fill_value=0)
    daily, links = daily[~leap], bundled_table("weather")["water"]
    for region in derived:
        daily[region] = water_from_air(daily["tavg"].to_numpy(), links[region])
    if derived:
        findings.notes.append(
            f"Water temperature in the {abridged(derived)} comes from the air's: by links fitted in "
            "southern New England for the sea, and assumed for fresh water."
        )
    water = daily[list(REGIONS)].to_numpy().reshape(len(years), DAYS, -1)
    rain = daily["prcp"].to_numpy().reshape(len(years), DAYS)
    return xr.Dataset(
        {"temperature": (("year", "day", "region"), water), "rain": (("year", "day"), rain)},
        {"year": years, "region": list(REGIONS)},
    )
