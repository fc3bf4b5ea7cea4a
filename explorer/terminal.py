"""What the commands print, and the exit status that they end with."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from baranov.engine import Result
from baranov.engine.progress import Progress
from baranov.engine.result import by_owner
from baranov.explorer.wording import number

NOT_CONVERGED, BAD_INPUT = 1, 2
LARGEST_GRID_SHOWN = 300


def printable(text: str) -> str:
    """A user's text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def say(text: str, error: bool = False) -> None:
    print(printable(text), file=sys.stderr if error else sys.stdout, flush=True)


@contextmanager
def progress(task: str) -> Iterator[Progress]:
    """A live line on standard error; in a log, one plain line."""
    console = Console(stderr=True)
    if not console.is_terminal:
        say(f"{task}...", error=True)
    with console.status(Text(task)) as status:
        yield lambda message: status.update(Text(f"{task}: {printable(message)}"))


def finish(result: Result[Any], out: Path | None, as_json: bool) -> None:
    """Print and save a result, then exit 1 if it did not converge."""
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        _print_summary(result)
    if out is not None:
        result.save(out)
        say(f"Saved {out}", error=True)
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def _print_summary(result: Result[Any]) -> None:
    verdict = result.convergence
    say(f"{result.inputs.settings.name}: {result.model}")
    if np.isfinite(result.objective) or not result.converged:
        word = "Converged" if result.converged else "NOT CONVERGED"
        say(
            f"{word} ({verdict.method}; {verdict.iterations} steps). Objective {result.objective:.4f}"
        )
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title in ("", "Estimate", "SE", "95% interval", "Unit"):
        table.add_column(title, overflow="fold")

    def add(name: str, row: Any, unit: str, status: str = "") -> None:
        spread = (
            f"{number(row.lower)} to {number(row.upper)}"
            if np.isfinite(row.lower)
            else status.replace("derived", "")
        )
        cells = (name, number(row.estimate, 4), number(row.se, 2), spread, unit)
        table.add_row(*(Text(printable(cell)) for cell in cells))

    for name, row in result.scalars.iterrows():
        add(name, row, row.unit, row.status)
    grids = []
    for name, series in result.series.items():
        axis = series.dims[1]
        if result.model == "diagnostics" and axis == "year":
            continue  # its scalars sum these up
        if axis not in ("year", "day"):
            grids += [series] * (series[0].size <= LARGEST_GRID_SHOWN)
            continue
        for label, values in by_owner(str(name), series).items():
            add(
                f"{label}, {axis} {values[axis].to_numpy()[-1]}",
                values[:, -1].to_pandas(),
                series.attrs["units"],
            )
    console = Console()
    console = Console(width=console.width if console.is_terminal else 130)
    console.print(table)
    for series in grids:
        frame = series[0].to_pandas()
        say(f"{series.attrs['long_name']} ({series.attrs['units']})")
        say(
            frame.rename(index=lambda x: x if isinstance(x, str) else number(x)).to_string(
                float_format=number
            )
            + "\n"
        )
    for note in result.notes:
        say(f"Note: {note}")
