"""What every page offers: pin, reset, a tour, upload and downloads."""

import io
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd
import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewable

from baranov.engine import Result
from baranov.engine.api import export
from baranov.explorer.components import controls
from baranov.explorer.reporting import report_html


def _saved(result: Result) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        result.save(path := Path(folder) / "result.nc")
        return path.read_bytes()


def toolbar(
    buttons: Sequence[pmui.Button],
    upload: Viewable,
    hint: str,
    result: Callable[[], Result],
    tables: Callable[[], Mapping[str, pd.DataFrame]],
) -> list[Viewable]:
    def download(label: str, name: str, content: Callable[[], bytes]) -> Viewable:
        return pmui.FileDownload(
            label=label, filename=name, callback=lambda: io.BytesIO(content()), **controls.BUTTON
        )

    def downloads() -> list[Viewable]:
        return [
            download("Report (HTML)", "report.html", lambda: report_html(result()).encode()),
            download("Tables (Excel)", "tables.xlsx", lambda: export.workbook(tables())),
            download("Tables (CSV)", "tables.zip", lambda: export.csv_archive(tables())),
            download("Result (NetCDF)", "result.nc", lambda: _saved(result())),
        ]

    row = pn.Row(*buttons, sizing_mode="stretch_width", margin=(0, 7))
    return [row, upload, controls.caption(hint), controls.folded("Download", downloads)]
