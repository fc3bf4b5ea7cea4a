"""What each column of a model's tables means, as Markdown."""

from collections.abc import Mapping, Sequence

from baranov.engine.io.columns import Column

GUIDE_NAME = "columns.md"


def column_guide(title: str, tables: Mapping[str, Sequence[Column]], depth: int = 1) -> str:
    lines = [f"{'#' * depth} {title}"]
    for name, columns in tables.items():
        lines += ["", f"{'#' * (depth + 1)} {name}.csv", ""]
        lines += ["| Column | Unit | Meaning |", "|---|---|---|", *map(_row, columns)]
    return "\n".join(lines) + "\n"


def _row(column: Column) -> str:
    if not column.name:
        return f"| One for each prey, headed by its name | {column.unit} | {column.meaning} |"
    optional = "" if column.required else " (optional)"
    return f"| `{column.name}`{optional} | {column.unit} | {column.meaning} |"
