"""One self-contained HTML file on any result."""

import json
from collections.abc import Mapping
from html import escape
from importlib.metadata import version
from os import PathLike
from pathlib import Path

import pandas as pd
from bokeh.embed import components
from bokeh.resources import Resources

from baranov import engine
from baranov.engine.api import export
from baranov.engine.api.load import Data, resolve, usual_result
from baranov.engine.api.messages import Progress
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
) -> engine.Result:
    """Report on a result, or on data that get their usual analysis first. Returns the result.

    `tables` names a further file for every table: an .xlsx workbook, or a .zip of CSV files.
    """
    export.check_suffix(Path(path), (".html", ".htm"), "a report")
    inputs, result = resolve(data)
    export.check_writable(Path(path))
    if tables is not None:
        export.check_suffix(Path(tables), list(_EXPORTS), "the tables")
        export.check_writable(Path(tables))
        export.check_replaceable(Path(tables))
    result = result or usual_result(inputs, progress)
    with export.replacing(Path(path)) as temporary:
        temporary.write_text(report_html(result), encoding="utf-8")
    if tables is not None:
        with export.replacing(Path(tables)) as temporary:
            frames = result.to_frames() | input_tables(result.inputs)
            temporary.write_bytes(_EXPORTS[Path(tables).suffix.lower()](frames))
    return result


def _folded(tables: Mapping[str, pd.DataFrame]) -> str:
    return "".join(
        html.folded(
            name + f" (the first {MOST_ROWS:,} of {len(table):,} rows)" * (len(table) > MOST_ROWS),
            html.table(table.head(MOST_ROWS), 6),
        )
        for name, table in tables.items()
        if len(table)
    )


def report_html(result: engine.Result) -> str:
    inputs, settings = result.inputs, result.inputs.settings
    figures = [plot.figure for plot in plots_of(result)]
    script, holders = components(figures) if figures else ("", ())
    frames = {k: table for k, table in result.to_frames().items() if k not in ("notes", "scalars")}
    sources = [f"{name}: {text}" for name, text in settings.sources.items()]
    verdict, style = "Converged", ""
    if not result.converged:
        verdict, style = "NOT CONVERGED. Do not base a decision on these figures", "error"
    # Only the inline code: once Panel is imported, Bokeh would add links to its files too.
    library = "".join(
        f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw
    )
    sections = {
        "Estimates": html.estimates(result) + tables_of(result),
        "Plots": html.paragraph("Bands are 95% intervals.", "source")
        + f'<div class="plots">{"".join(holders)}</div>',
        "Tables": _folded(frames),
        "Inputs": html.bullets([*inputs.describe(), *sources]) + _folded(input_tables(inputs)),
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
        f"reported by Baranov {version('baranov')}{html.badge(result)}</p>"
        + html.box(f"{verdict} ({result.convergence.method}).", style=style)
        + html.notes(result)
        + "".join(f"<h2>{title}</h2>{body}" for title, body in sections.items())
        + f"{script}</body></html>"
    )
