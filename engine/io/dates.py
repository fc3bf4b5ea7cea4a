"""Dates as people and spreadsheets write them. The whole column settles how each is read."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.io.files import File
from baranov.engine.io.findings import Findings
from baranov.engine.io.slips import LONGEST_GAP

YEAR_FIRST, MONTH_FIRST, DAY_FIRST = "year/month/day", "month/day/year", "day/month/year"
SERIAL = "a spreadsheet's day number"
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: month
    for month, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in range(3, len(name) + 1)
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_TIME = re.compile(
    r"(?:,? |t|:)\d{1,2}:\d\d(?:[:.,]\d+)*(?: ?[ap]m)?(?: ?[a-z]{1,4})?(?: ?[+-][\d:]+)?$"
)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:0000(?:00)?|\.0)?")
_SERIAL = re.compile(r"(\d{3,5})(?:[.,]\d+)?")
_REMEDY = "Write it as 1998-04-27."


def _parts(cell: str) -> list[str]:
    """Without any weekday or time of day."""
    text = _ORDINAL.sub("", _TIME.sub("", _WEEKDAY.sub("", cell.casefold())))
    if number := _COMPACT.fullmatch(text) or _SERIAL.fullmatch(text):
        return list(number.groups())
    return re.findall(r"\d+|[^\W\d]+", text)


def _day_number(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        number, this_year = int(year), date.today().year
        in_full = number if len(year) == 4 else this_year - (this_year - number) % 100
        return date(in_full, _MONTHS.get(month) or int(month), int(day)).toordinal()
    except (ValueError, OverflowError):
        return None


def _read_as(order: str, parts: list[str]) -> int | None:
    if order == SERIAL:
        fits = len(parts) == 1 and _SERIAL.fullmatch(parts[0])
        return _SERIAL_ZERO + int(parts[0]) if fits else None
    if len(parts) != 3:
        return None
    return _day_number(**dict(zip(order.split("/"), parts, strict=True)))


def _shown(number: float) -> str:
    return date.fromordinal(int(number)).isoformat()


def read_dates(file: File, cells: pd.Series, findings: Findings) -> pd.Series:
    """The dates of a daily series as day numbers, which mean nothing after a problem."""
    before, parts = len(findings.problems), cells.map(_parts)
    in_full = parts.map(lambda one: len(one) == 3 and len(one[0]) == 4 and one[0].isdigit())
    plain = parts[in_full].map(lambda one: _read_as(YEAR_FIRST, one)).astype(float)
    order, others = _best_reading(file, cells[~in_full], parts[~in_full], findings)
    days = pd.concat([plain, others]).reindex(cells.index)
    unread = cells[days.isna()]
    if len(unread) and len(findings.problems) == before:
        like = order if others.notna().sum() > len(plain) else YEAR_FIRST
        remedy = f"Write it as {like}, like the others." if days.notna().any() else _REMEDY
        what = f"'{unread.iloc[0][:40]}' cannot be read as a date. {remedy}"
        findings.refuse(file, unread.index, what, "date")
    elif len(plain) and len(others) and len(set(np.sign(days.diff().dropna())) - {0}) > 1:
        # A spreadsheet set to another country turns 02/01 into a date, and leaves 13/01 as text.
        odd = min(plain, others, key=len).index
        what = (
            f"'{cells[odd[0]]}' is not written like most dates, and the rows are out of order. "
            "Write all in one way, and check that no spreadsheet has swapped days and months."
        )
        findings.refuse(file, odd, what, "date")
    if len(findings.problems) == before and len(others):
        findings.notes.assume(
            f"{file}: dates such as '{cells[others.index[0]]}' are read as {order}. They run from "
            f"{_shown(days.min())} to {_shown(days.max())}."
        )
    return days


def _best_reading(
    file: File, cells: pd.Series, parts: pd.Series, findings: Findings
) -> tuple[str, pd.Series]:
    readings = {
        order: pd.Series([_read_as(order, one) for one in parts], parts.index, float)
        for order in (YEAR_FIRST, MONTH_FIRST, DAY_FIRST, SERIAL)
    }

    def sense(order: str) -> int:
        """How many are dates, and how many of those have a next day, as in a daily series."""
        days = readings[order].dropna()
        return len(days) + int((days + 1).isin(days).sum())

    order = max(readings, key=sense)
    american, european = readings[MONTH_FIRST], readings[DAY_FIRST]
    either = american.notna() & european.notna() & (american != european)
    undecided = order in (MONTH_FIRST, DAY_FIRST) and american.isna().equals(european.isna())
    if undecided and either.any():
        what = (
            f"'{cells[either].iloc[0]}' could have its day or its month first, and no day above 12 "
            f"settles it. Give every day, with the year first, as in 1998-04-27."
        )
        findings.refuse(file, cells.index[either][:1], what, "date")
    return order, readings[order]


def dates_from_parts(file: File, table: pd.DataFrame, findings: Findings) -> pd.Series:
    """From the columns year, month and day. Without month, the day is that of the year."""

    def day_number(year: int, day: str, month: str | None = None) -> int | None:
        day = day.removesuffix(".0")
        written = f"{year:02}" if year < 100 else f"{year:04}"
        if month is not None:
            return _day_number(written, month.casefold().removesuffix(".0").rstrip("."), day)
        first, last = _day_number(written, "1", "1"), _day_number(written, "12", "31")
        if first and last and day.isdecimal() and 1 <= int(day) <= last - first + 1:
            return first + int(day) - 1
        return None

    parts = table[[name for name in ("year", "day", "month") if name in table]]
    days = pd.Series([day_number(*row) for row in parts.to_numpy().tolist()], table.index, float)
    if len(unread := parts[days.isna()]):
        written = ", ".join(f"{name} {value}" for name, value in unread.iloc[0].items())
        findings.refuse(file, unread.index, f"there is no date with {written}. Correct it.")
    elif table["year"].min() < 100:
        findings.notes.assume(
            f"{file}: its dates are taken to run from {_shown(days.min())} to {_shown(days.max())}."
        )
    return days


def checked_dates(file: File, days: pd.Series, findings: Findings) -> pd.DatetimeIndex:
    """Day numbers as dates, once repeats and mistyped years have been looked for."""
    if (repeated := days.duplicated(keep=False)).any():
        # Of two rows with one date, the one that is out of step with its neighbours is the slip.
        in_step = (days.diff().abs() == 1) | (days.diff(-1).abs() == 1)
        ranked = days[repeated].iloc[np.argsort(~in_step[repeated], kind="stable")]
        rows = ranked.index[ranked.duplicated()].sort_values()
        twin = ranked.index[ranked == days[rows[0]]][0]
        what = (
            f"{_shown(days[rows[0]])} is a duplicate of the date in row {twin}. Correct it, or "
            "keep one row for each day."
        )
        findings.refuse(file, rows, what)
    elif len(strays := days[days.isin(list(_strays(np.sort(days))))]):
        rest = days.drop(strays.index)
        what = (
            f"{_shown(strays.iloc[0])} is far from the other dates, {_shown(rest.min())} to "
            f"{_shown(rest.max())}. Correct its year, or delete the row."
        )
        findings.refuse(file, strays.index, what)
    return pd.DatetimeIndex(np.datetime64("0000-12-31") + days.to_numpy(int))


def _strays(days: Array) -> Iterator[float]:
    """Of days in order, a few that are decades from the rest, or that the rest lack in another year."""
    stretches = np.split(days, np.flatnonzero(np.diff(days) > 365 * LONGEST_GAP) + 1)
    main = max(stretches, key=len)
    for stretch in stretches:
        if stretch is not main and len(stretch) <= 366:
            yield from stretch
    joined = main[np.isin(main + 1, main) | np.isin(main - 1, main)]
    if len(joined):
        beside = np.setdiff1d([joined - 1, joined + 1], main)
        lacking = {_shown(day)[5:] for day in beside if 1 <= day <= date.max.toordinal()}
        outside = main[(main < joined[0]) | (main > joined[-1])]
        yield from (day for day in outside if _shown(day)[5:] in lacking)
