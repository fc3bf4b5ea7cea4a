"""What every page offers: upload, pin, reset, a tour, and downloads."""

import io
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import panel as pn
import panel_material_ui as pmui

from baranov.engine.io import export
from baranov.explorer.components import controls
from baranov.explorer.components.upload import Upload
from baranov.explorer.reporting import report_html

if TYPE_CHECKING:
    from baranov.explorer.components.view import View

_STYLE = {"size": "small", "variant": "outlined", "sizing_mode": "stretch_width", "margin": (4, 10)}


def toolbar(view: "View[Any]") -> list[Any]:
    upload = Upload(view._load, lambda problem: view._runner.refuse("Loading", problem), **_STYLE)

    def on_pin(event: Any) -> None:
        view._pin(not view._pinned)

    def saved_result() -> io.BytesIO:
        with tempfile.TemporaryDirectory() as folder:
            view.result.save(path := Path(folder) / "result.nc")
            return io.BytesIO(path.read_bytes())

    view._pin_button = controls.button("Pin", on_pin, margin=(4, 3, 4, 10))
    reset = controls.button("Reset", lambda event: view._reset(), margin=(4, 3))
    tour = controls.button("Tour", view._tour.start, margin=(4, 10, 4, 3))
    downloads = {
        "Report (HTML)": ("report.html", lambda: io.BytesIO(report_html(view.result).encode())),
        "Tables (Excel)": ("tables.xlsx", lambda: io.BytesIO(export.workbook(view._tables()))),
        "Tables (CSV)": ("tables.zip", lambda: io.BytesIO(export.csv_archive(view._tables()))),
        "Result (NetCDF)": ("result.nc", saved_result),
    }

    def buttons() -> list[Any]:
        return [
            pmui.FileDownload(label=label, filename=name, callback=make, **_STYLE)
            for label, (name, make) in downloads.items()
        ]

    return [
        pn.Row(view._pin_button, reset, tour, sizing_mode="stretch_width"),
        upload,
        controls.caption(view._upload_hint),
        controls.folded("Download", buttons),
    ]
