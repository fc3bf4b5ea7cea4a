"""Writing what the explorer shows, without losing a file that is there."""

from baranov.engine.io.export import check_replaceable, csv_archive, workbook
from baranov.engine.io.saving import check_suffix, check_writable, replacing
from baranov.engine.result import by_owner

__all__ = [
    "by_owner",
    "check_replaceable",
    "check_suffix",
    "check_writable",
    "csv_archive",
    "replacing",
    "workbook",
]
