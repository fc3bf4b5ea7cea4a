"""A table of daily weather as it was written, turned into °C and mm by date."""

import pandas as pd

from baranov.engine.errors import InputError, abridged
from baranov.engine.io import noaa
from baranov.engine.io.dates import checked_dates, dates_from_parts, read_dates
from baranov.engine.io.files import File
from baranov.engine.io.headings import Heading, Vocabulary
from baranov.engine.io.tables import Findings, read_table
from baranov.engine.io.units import INCH_MM
from baranov.engine.io.weather_columns import QUANTITIES, columns_of
from baranov.engine.models.life_cycle.parameters import DAYS, REGIONS

CELSIUS, FAHRENHEIT, TENTHS = "°C", "°F", "tenths of a °C"
# NOAA gives rain in the unit that goes with that of its temperatures.
_RAIN_WITH = {CELSIUS: ("mm", 1), FAHRENHEIT: ("inches", INCH_MM), TENTHS: ("tenths of a mm", 0.1)}
# What real weather can be, in mm and °C.
_YEARLY_RAIN, _MOST_DAILY_RAIN, _MOST_DEGREES = (150, 6000), 900, 60
# A month whose other days are all warmer than this, in °C, has no day that reads exactly 0.
_MILD = 10


def read_days(file: File, findings: Findings) -> pd.DataFrame:
    """prcp, the water of any regions that are given, and tavg unless all are."""
    columns = columns_of(file, findings)
    table = read_table(file, columns, findings)
    findings.raise_problems()
    if "date" in table:
        days = read_dates(file, table["date"], findings)
    else:
        days = dates_from_parts(file, table, findings)
    noaa.check_one_station(file, table, days, findings)
    findings.raise_problems()
    dates = checked_dates(file, days, findings)
    headings = Vocabulary(columns).headings(table.attrs["header"]).values()
    # Of two headings for one column, the table reader takes one that needs no conversion.
    headed = {one.column.name: one for one in sorted(headings, key=lambda one: not one.converts)}
    daily = pd.DataFrame(index=table.index)
    units: dict[str, str] = {}
    for quantity, choices in QUANTITIES.items():
        names = [c.name for c in choices if c.name in table and table[c.name].notna().any()]
        if not names:
            continue
        if names[1:]:
            findings.notes.append(f"{file}: {names[1]} is not used, since there is {names[0]}.")
        values = table[names[0]].mask(noaa.failed_checks(file, table, quantity, findings))
        if values.isna().all():
            continue
        if quantity != "prcp":
            unit = units[quantity] = _degrees_of(values, headed[names[0]], units.get("tmax"))
            daily[quantity] = _celsius(file, values, headed[names[0]], unit, dates, findings)
        elif not findings.problems:  # or else its unit is in doubt
            like = [CELSIUS, *units.values()][-1]
            daily[quantity] = _millimetres(file, values, headed[names[0]], like, findings)
    findings.raise_problems()
    return _needed(file, daily, table).set_axis(dates)


def _looks_like(values: pd.Series) -> str:
    warm = values.quantile(0.95)
    return CELSIUS if warm < 45 else FAHRENHEIT if warm < 115 else TENTHS


def _degrees_of(values: pd.Series, heading: Heading, of_tmax: str | None) -> str:
    """The unit that a column of temperatures was written in."""
    if heading.column.wanted:
        return FAHRENHEIT if heading.unit and heading.unit.name == FAHRENHEIT else CELSIUS
    # Cold nights, and the few days that NOAA has a tavg for, do not show their unit.
    name, seen = heading.column.name, _looks_like(values)
    if name == "tmin" and seen == FAHRENHEIT and of_tmax == TENTHS:
        return TENTHS
    return of_tmax if of_tmax and name == "tavg" and values.count() < DAYS else seen


def _celsius(
    file: File,
    values: pd.Series,
    heading: Heading,
    unit: str,
    dates: pd.DatetimeIndex,
    findings: Findings,
) -> pd.Series:
    name, stem = heading.title, heading.column.stem
    if heading.column.wanted:
        celsius, written = values, 1.8 * values + 32 if unit == FAHRENHEIT else values
        if _looks_like(written) != unit:
            findings.problems.append(
                f"{file}, column {name}: its warm days are near {written.quantile(0.95):.0f}, which "
                f"is not {unit}. Name it {stem}_f if it is in °F, or {stem}_c if it is in °C."
            )
            return celsius
    else:
        written = values
        celsius = {CELSIUS: values, FAHRENHEIT: (values - 32) / 1.8, TENTHS: values / 10}[unit]
        findings.notes.assume(f"{file}: {stem} was read in {unit}.")
    if len(unreal := written[celsius.abs() > _MOST_DEGREES]):
        what = f"{unreal.iloc[0]:g} is no real temperature. Correct it, or leave it empty."
        findings.refuse(file, unreal.index, what, name)
    zero = written.abs() < 1e-9
    mild = celsius.mask(zero).groupby(dates.month).transform("min") > _MILD
    what = "0 is far too cold for its month. Empty every cell where 0 stands for a missing value."
    findings.refuse(file, values.index[zero & mild], what, name)
    return celsius


def _millimetres(
    file: File, values: pd.Series, heading: Heading, degrees: str, findings: Findings
) -> pd.Series:
    if heading.column.wanted:
        unit, rain = (heading.unit or heading.column.wanted).name, values
    else:
        unit, size = _RAIN_WITH[degrees]
        rain = size * values
        findings.notes.assume(f"{file}: prcp was read in {unit}.")
    deluges, yearly = rain[rain > _MOST_DAILY_RAIN], DAYS * rain[rain <= _MOST_DAILY_RAIN].mean()
    if not _YEARLY_RAIN[0] < yearly < _YEARLY_RAIN[1]:
        findings.problems.append(
            f"{file}, column {heading.title}: read in {unit}, a year has {DAYS * rain.mean():.0f} mm "
            "of rain. Name the column prcp_in if it is in inches, or prcp_mm if it is in millimetres."
        )
    elif len(deluges):
        what = f"{deluges.iloc[0]:,.0f} mm is no real day's rain. Correct it, or leave it empty."
        findings.refuse(file, deluges.index, what, heading.title)
    return rain


def _needed(file: File, daily: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    if {"tmax", "tmin"} <= set(daily):
        midpoint = (daily["tmax"] + daily["tmin"]) / 2
        daily["tavg"] = midpoint.fillna(daily["tavg"]) if "tavg" in daily else midpoint
    water = [region for region in REGIONS if region in daily]
    needed = ["prcp", *water, *["tavg"] * (len(water) < len(REGIONS))]
    remedies = {
        "prcp": "rain, as prcp_mm",
        "tavg": "temperatures, as tavg_c, or tmax_c and tmin_c, or the water of ocean_c, "
        "estuary_c, river_c and lake_c",
    }
    if absent := [remedies[name] for name in needed if name not in daily]:
        raise InputError(
            f"{file}, row {table.attrs['header_row']}: it needs values of {', and of '.join(absent)} "
            f"(found: {abridged(table.attrs['header'], 12)}). Add them, or correct the headings."
        )
    return daily[needed]
