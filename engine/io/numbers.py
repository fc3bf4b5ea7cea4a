"""Numbers as people and spreadsheets write them."""

import math
import re
from collections import Counter
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "."})
SPREADSHEET_ERROR = re.compile(r"#(?!N/A)[^\W\d_][\w/ ]{1,14}[!?]|#{3,}|#(?:NV|BUSY)|Err:\d{3}")
_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
# Could be a thousand and something, or one and a bit.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _tidy(cell: str) -> str:
    return _SPACES.sub("", cell.replace("\u2212", "-")).removesuffix("%").strip()


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return any(number.fullmatch(_tidy(cell)) for number in _NUMBER.values())


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that a table's numbers show it uses; None where none of them settles it."""
    votes = {".": 0, ",": 0}
    for cell, count in Counter(cells).items():
        fits = [mark for mark, number in _NUMBER.items() if number.fullmatch(_tidy(cell))]
        if len(fits) == 1:
            votes[fits[0]] += count
    if votes["."] == votes[","]:
        return "." if delimiter == "," else None
    return max(votes, key=votes.__getitem__)


def parse_number(cell: str, mark: str | None) -> float:
    """The cell's value, NaN if it is missing. ValueError says what is wrong and the remedy."""
    if cell.casefold() in MISSING:
        return math.nan
    text = _tidy(cell)
    if mark is None and _AMBIGUOUS.fullmatch(text):
        raise ValueError(
            "could hold a decimal mark or a thousands separator. Save the table with commas "
            "between columns, a point for decimals and no thousands separators."
        )
    mark = mark or "."
    if not _NUMBER[mark].fullmatch(text):
        raise ValueError(
            f"is not a number with '{mark}' as its decimal mark. Correct it, or leave it empty "
            "if the value is missing."
        )
    value = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    if not math.isfinite(value):
        raise ValueError("is too large to be a measurement. Correct it.")
    return value / 100 if cell.endswith("%") else value
