"""A result, as a command prints it."""

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from baranov.engine import Result
from baranov.engine.api.export import by_owner
from baranov.explorer.terminal import say
from baranov.explorer.wording import interval, number, printable

LARGEST_GRID_SHOWN = 300


def print_summary(result: Result) -> None:
    verdict = result.convergence
    say(f"{result.inputs.settings.name}: {result.model}")
    if np.isfinite(result.objective) or not result.converged:
        word = "Converged" if result.converged else "NOT CONVERGED"
        steps = f"{verdict.method}; {verdict.iterations} steps"
        say(f"{word} ({steps}). Objective {result.objective:.4f}")
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for title in ("", "Estimate", "SE", "95% interval", "Unit"):
        table.add_column(title, overflow="fold")

    def add(name: str, row: "pd.Series[float]", unit: str, status: str = "") -> None:
        spread = interval(row["lower"], row["upper"]) or status.replace("derived", "")
        cells = (name, number(row["estimate"], 4), number(row["se"], 2), spread, unit)
        table.add_row(*(Text(printable(cell)) for cell in cells))

    for name, row in result.scalars.iterrows():
        add(str(name), row, row["unit"], row["status"])
    grids = []
    for name, series in result.series.items():
        axis = series.dims[1]
        if axis not in ("year", "day"):
            grids += [series] * (series[0].size <= LARGEST_GRID_SHOWN)
        elif result.model != "diagnostics":  # whose scalars sum these up
            for label, whole in by_owner(str(name), series).items():
                known = whole.dropna(str(axis), how="all")  # a survey may have ended early
                values = known if known.size else whole
                when = f"{axis} {values[axis].to_numpy()[-1]}"
                if unit := values.attrs["units"]:
                    add(f"{label}, {when}", values[:, -1].to_series(), unit)
    Console(width=None if Console().is_terminal else 130).print(table)
    for series in grids:
        frame = series[0].to_pandas().rename(index=lambda x: x if isinstance(x, str) else number(x))
        say(f"{series.attrs['long_name']} ({series.attrs['units']})")
        say(frame.to_string(float_format=number) + "\n")
