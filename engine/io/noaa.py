"""What is particular to NOAA's daily summaries (GHCN-Daily): file names, stations and flags."""

import re

import pandas as pd

from baranov.engine.errors import InputError, abridged
from baranov.engine.io.files import File
from baranov.engine.io.tables import Column, Findings

_DIGIT = "[0-9]"
# A station's code or an order's number, which a browser may follow with ' (1)'.
FILE_NAMES = "|".join(
    [f"*[a-z][a-z][a-z0-9]{_DIGIT * 8}*", "daily_summaries*"]
    + [_DIGIT * digits + copy for digits in (6, 7, 8) for copy in ("", f"_{_DIGIT}")]
)
ELEMENTS = ("tmax", "tmin", "tavg", "prcp")
COLUMNS = (
    Column("station", "text", meaning="NOAA's code for the station, of which there must be one."),
    *(
        Column(
            f"{element}_attributes",
            "text",
            meaning=f"NOAA's flags for the day's {element}. The second marks a failed check.",
        )
        for element in ELEMENTS
    ),
)
ROW_PER_ELEMENT = re.compile(r'^"?\w{11}"?,"?\d{8}"?,"?(?:TMAX|TMIN|PRCP)\b', re.MULTILINE)


def check_layout(top: File) -> None:
    if ROW_PER_ELEMENT.search(top.text()):
        raise InputError(
            f"{top}, all rows: this is NOAA's form with a row for each element of a day. Download "
            "the station's Daily Summaries as CSV, which have a row for each day."
        )


def check_one_station(file: File, table: pd.DataFrame, days: pd.Series, findings: Findings) -> None:
    """One station may take over from another, but two cannot share a day."""
    if "station" in table and table["station"].groupby(days).nunique().max() > 1:
        stations = table["station"].drop_duplicates()
        what = (
            f"the table has {len(stations)} stations ({abridged(stations.tolist(), 4)}) with days "
            "in common. Keep the rows of one."
        )
        findings.refuse(file, stations.index[1:2], what, "station")


def failed_checks(file: File, table: pd.DataFrame, element: str, findings: Findings) -> pd.Series:
    """The rows whose quality flag is set. The flags are measurement, quality, source and time."""
    flags = table.get(f"{element}_attributes", pd.Series("", table.index))
    failed: pd.Series = flags.str.match(r"[^,]*, ?[A-Za-z]")
    what = f"{element} failed one of NOAA's quality checks, and is taken as missing"
    findings.note(file, table.index[failed], what)
    return failed
