"""One self-contained HTML file on any result."""

import json
from collections.abc import Mapping
from html import escape
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from bokeh.embed import components
from bokeh.resources import Resources

from baranov import engine
from baranov.engine.api import Data, resolve
from baranov.engine.progress import Progress
from baranov.engine.io import export
from baranov.engine.io.saving import check_suffix, check_writable, replacing
from baranov.engine.kinds import kind_of
from baranov.engine.models.bioenergetics.model import Season
from baranov.engine.models.life_cycle.data import River
from baranov.explorer.components import html
from baranov.explorer.components.gallery import plots_of, tables_of
from baranov.explorer.components.inputs import input_tables
from baranov.explorer.components.theme import CSS

MOST_ROWS = 5000
_EXPORTS = {".xlsx": export.workbook, ".zip": export.csv_archive}
_PAGE_CSS = """
body { max-width: 1150px; margin: 24px auto; padding: 0 16px; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(460px, 100%), 1fr)); gap: 12px; }
"""


def write_report(
    data: Data,
    path: str | PathLike[str],
    *,
    tables: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> engine.Result[Any]:
    """Report on a result, or on data that get their usual analysis first. Returns the result.

    `tables` names a further file for every table: an .xlsx workbook, or a .zip of CSV files.
    """
    check_suffix(Path(path), (".html", ".htm"), "a report")
    inputs, result = resolve(data)
    check_writable(Path(path))
    if tables is not None:
        check_suffix(Path(tables), list(_EXPORTS), "the tables")
        check_writable(Path(tables))
        export.check_replaceable(Path(tables))
    result = result or _analysed(inputs, progress)
    with replacing(Path(path)) as temporary:
        temporary.write_text(report_html(result), encoding="utf-8")
    if tables is not None:
        with replacing(Path(tables)) as temporary:
            frames = result.to_frames() | input_tables(result.inputs)
            temporary.write_bytes(_EXPORTS[Path(tables).suffix.lower()](frames))
    return result


def _analysed(inputs: Any, progress: Progress | None) -> engine.Result[Any]:
    if kind_of(inputs).models:
        return engine.fit(inputs, progress=progress)
    if isinstance(inputs, River):
        return engine.simulate(inputs, progress=progress)
    return (
        engine.grow(inputs)
        if isinstance(inputs, Season)
        else engine.production(inputs, progress=progress)
    )


def _folded(tables: Mapping[str, pd.DataFrame]) -> str:
    return "".join(
        html.folded(
            name
            + (
                f" (the first {MOST_ROWS:,} of {len(table):,} rows)"
                if len(table) > MOST_ROWS
                else ""
            ),
            html.table(table.head(MOST_ROWS), 6),
        )
        for name, table in tables.items()
        if len(table)
    )


def report_html(result: engine.Result[Any]) -> str:
    inputs, settings = result.inputs, result.inputs.settings
    figures = [plot.figure for plot in plots_of(result)]
    script, holders = components(figures) if figures else ("", ())
    frames = {
        name: table
        for name, table in result.to_frames().items()
        if name not in ("notes", "scalars")
    }
    sources = [f"{name}: {text}" for name, text in settings.sources.items()]
    verdict = (
        "Converged"
        if result.converged
        else "NOT CONVERGED. Do not base a decision on these figures"
    )
    badge = '<span class="badge">Simulated data</span>' * settings.simulated
    # Only the inline code: once Panel is imported, Bokeh would add links to its files too.
    library = "".join(
        f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw
    )
    sections = {
        "Estimates": html.estimates(result) + tables_of(result),
        "Plots": html.paragraph("Bands are 95% intervals.", "source")
        + f'<div class="plots">{"".join(holders)}</div>',
        "Tables": _folded(frames),
        "Inputs": html.bullets([*kind_of(inputs).describe(inputs), *sources])
        + _folded(input_tables(inputs)),
        "Settings": html.code(
            json.dumps(settings.model_dump(exclude_none=True), indent=2, ensure_ascii=False)
        ),
    }
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f'<meta name="viewport" content="width=device-width"><title>{escape(settings.name)}</title>'
        f"<style>{CSS}{_PAGE_CSS}</style>{library}</head>"
        f'<body class="b"><h1>{escape(settings.name)}</h1>'
        f'<p class="source">{escape(result.model.capitalize())}, '
        f"reported by Baranov {version('baranov')}{badge}</p>"
        + html.box(
            f"{verdict} ({result.convergence.method}).",
            result.notes,
            "" if result.converged else "error",
        )
        + "".join(f"<h2>{title}</h2>{body}" for title, body in sections.items())
        + f"{script}</body></html>"
    )
