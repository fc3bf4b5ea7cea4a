"""Zips and workbooks, opened in memory. Nothing in them is ever written to disk."""

import csv
import datetime
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from baranov.engine.errors import InputError

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MAX_UNPACKED_BYTES = 200_000_000
MOST_MEMBERS = 1000
MOST_SHEET_CELLS = 30_000_000
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml|content\.xml")
_ERRORS_AS_TEXT = (
    (re.compile(rb'(<(?:\w+:)?c [^<>]*?\bt=)"e"'), rb'\1"str"'),
    # A formula that a program wrote, and no spreadsheet has yet worked out.
    (
        re.compile(rb'<c (r="\w+")(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'),
        rb'<c \1 t="str"><v>#UNCALCULATED!</v></c>',
    ),
    # In .ods a cell's text is read only where it has no value.
    (
        re.compile(
            rb'office:value-type="\w+" office:[\w-]*value="[^"]*" calcext:value-type="error"'
        ),
        b'office:value-type="string"',
    ),
)


def _damaged(name: str, kind: str) -> InputError:
    return InputError(
        f"{name}: this is not a {kind}, or it is damaged or has a password. Save it again, "
        "with no password."
    )


def _opened(name: str, content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile stops at a member's stated size, so the stated sizes can be trusted.
    size, count = sum(member.file_size for member in archive.infolist()), len(archive.infolist())
    if size > MAX_UNPACKED_BYTES or count > MOST_MEMBERS:
        raise InputError(
            f"{name}: it unpacks to {size / 1e6:,.0f} MB in {count:,} parts, and the limits are "
            f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB and {MOST_MEMBERS:,}. Keep only the data's tables."
        )
    return archive


def unzipped(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """Each file, named without its folders."""
    try:
        with _opened(name, content) as archive:
            return [
                (PurePosixPath(member.filename.replace("\\", "/")).name, archive.read(member))
                for member in archive.infolist()
                if not member.is_dir()
            ]
    except InputError:
        raise
    except _ZIP_FAULTS:
        raise _damaged(name, "zip file") from None


def sheets(name: str, content: bytes) -> dict[str, bytes]:
    """Each sheet that holds anything, as CSV with the sheet's own row numbers."""
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_extents(name, content)
            content = _with_errors_as_text(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # calamine's panics are not Exceptions
        raise _damaged(name, "workbook") from None
    result = {}
    for title, rows in grids.items():
        csv.writer(text := io.StringIO()).writerows(map(_as_text, row) for row in rows)
        if rows:
            result[title] = text.getvalue().encode()
    return result


def _check_extents(name: str, content: bytes) -> None:
    with _opened(name, content) as archive:
        for member in archive.namelist():
            with archive.open(member) as part:
                extent = _EXTENT.search(part.read(4000))
            if extent:
                columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(extent[1])))
                if columns * int(extent[2]) > MOST_SHEET_CELLS:
                    raise InputError(
                        f"{name}: a sheet reaches cell {extent[1].decode()}{extent[2].decode()}, past the "
                        f"limit of {MOST_SHEET_CELLS:,} cells. Delete its unused rows and columns."
                    )


def _with_errors_as_text(name: str, content: bytes) -> bytes:
    """calamine gives an error such as #DIV/0! as an empty cell, which would pass for missing."""
    with _opened(name, content) as archive:
        parts = {member: archive.read(member) for member in archive.namelist()}
    changed = dict(parts)
    for member in filter(_SHEET_PART.fullmatch, parts):
        for error, text in _ERRORS_AS_TEXT:
            changed[member] = error.sub(text, changed[member])
    if changed == parts:
        return content
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for member, part in changed.items():
            archive.writestr(member, part)
    return buffer.getvalue()


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # A trailing zero keeps 1.234 from ever being read as a thousand and something.
        return str(int(cell)) if cell.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell))
    return cell.isoformat()[:10] if isinstance(cell, datetime.date) else str(cell)
