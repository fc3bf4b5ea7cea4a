"""The columns of a table of daily weather, and the headings that they go by."""

from dataclasses import replace
from itertools import chain

from baranov.engine.errors import InputError
from baranov.engine.io import noaa
from baranov.engine.io.columns import ANY_UNIT, YEAR, Column
from baranov.engine.io.files import File, Folder
from baranov.engine.io.findings import Findings
from baranov.engine.io.headings import Vocabulary
from baranov.engine.io.layout import MOST_TITLE_ROWS, find_table

REGIONS = ("ocean", "estuary", "river", "lake")
OCEAN, ESTUARY, RIVER, LAKE = range(len(REGIONS))
WEATHER = "*weather"
DATE = Column("date", "text", required=True, complete=True, meaning="The day, such as 1998-04-27.")
DATE_PARTS = (
    replace(YEAR, key=False, complete=True, meaning="The year, where there is no date."),
    Column("month", "text", complete=True, meaning="Its number or name, where there is no date."),
    Column(
        "day",
        "text",
        required=True,
        complete=True,
        meaning="The day of the month where there is no date, or of the year if no month either.",
    ),
)
_MEANINGS = {
    "tmax": "The day's highest air temperature.",
    "tmin": "The day's lowest air temperature.",
    "tavg": "The day's mean air temperature, which is used where tmax or tmin is missing.",
    **{region: f"The day's mean water temperature in the {region}." for region in REGIONS},
    "prcp": "The rain, and snow as water, that fell over the day.",
}
_ALIASES = {"tavg": ("tmean", "air_temp"), "prcp": ("rain", "precipitation")}
# These count only where a table has no heading under the names above.
_SYNONYMS = {
    "date": "datetime date/time timestamp obs_date day time",
    "tmax": "max_temp temp_max max_temperature maximum_temperature",
    "tmin": "min_temp temp_min min_temperature minimum_temperature",
    "tavg": "mean_temp avg_temp temp_mean mean_temperature air_temperature temperature temp",
    "prcp": "total_precip precip rainfall ppt total_rain",
    **{region: f"{region}_temp {region}_temperature" for region in REGIONS},
}
# Just short of 9999, so that the table reader takes that code as missing in any unit.
_LARGEST = 9998


def _columns(quantity: str, *aliases: str) -> tuple[Column, Column]:
    """For a heading that states no unit, as NOAA's do not, and for one that does."""
    suffix, unit, lower = ("_mm", "mm", 0) if quantity == "prcp" else ("_c", "°C", -_LARGEST)
    column = Column(quantity, lower=lower, upper=_LARGEST, meaning=_MEANINGS[quantity])
    bare = replace(column, aliases=aliases, unit=ANY_UNIT)
    with_unit = tuple(alias + suffix for alias in aliases)
    stated = replace(column, name=quantity + suffix, aliases=with_unit, unit=unit)
    return bare, stated


QUANTITIES = {quantity: _columns(quantity, *_ALIASES.get(quantity, ())) for quantity in _MEANINGS}
COLUMNS = (DATE, *(stated for _, stated in QUANTITIES.values()))
_EVERY_NAME = (
    _columns(name, *_ALIASES.get(name, ()), *_SYNONYMS[name].split()) for name in _MEANINGS
)
_ANY_DATE = replace(DATE, aliases=tuple(_SYNONYMS["date"].split()))
_ANY_HEADING = Vocabulary([_ANY_DATE, *DATE_PARTS, *chain.from_iterable(_EVERY_NAME)])


def _top(file: File) -> File:
    lines = file.text().split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS]
    return File(file.name, "\n".join(lines).encode)


def is_weather(file: File) -> bool:
    """Whether its headings, or its form, show it to be daily weather."""
    try:
        if noaa.ROW_PER_ELEMENT.search((top := _top(file)).text()):
            return True
        named = _ANY_HEADING.named(find_table(top, _ANY_HEADING, Findings()).header)
    except InputError:
        return False
    return bool(named & {"date", "day"} and named & {"prcp", "prcp_mm", "tmax", "tmax_c"})


def find_download(folder: Folder) -> File | None:
    """A file of weather that still has the name that NOAA gave it."""
    file = folder.find(noaa.FILE_NAMES)
    return file if file and is_weather(file) else None


def columns_of(file: File, findings: Findings) -> list[Column]:
    """The columns to read this file with."""
    noaa.check_layout(top := _top(file))
    header = find_table(top, _ANY_HEADING, Findings()).header

    def has(*columns: Column) -> bool:
        return bool(Vocabulary(columns).named(header))

    dated = [replace(DATE, aliases=(name,)) for name in _SYNONYMS["date"].split()]
    year, _, day = DATE_PARTS
    if not has(DATE) and has(year) and has(day):
        columns = list(DATE_PARTS)
    else:
        columns = [next(filter(has, (DATE, *dated)), DATE)]
    for quantity, own in QUANTITIES.items():
        # Beside the highest and lowest of the air, a plain 'temp' is as likely the water's.
        is_spare = quantity == "tavg" and has(*(c for c in columns if c.stem in ("tmax", "tmin")))
        synonyms = [] if has(*own) or is_spare else _SYNONYMS[quantity].split()
        if found := next((name for name in synonyms if has(*_columns(quantity, name))), None):
            findings.notes.assume(f"{file}: {found} is read as {quantity}. {_MEANINGS[quantity]}")
        columns += _columns(quantity, found) if found else own
    return [*columns, *noaa.COLUMNS]
