"""The diagnostics of the fit on a page. They take many refits, so they wait to be asked for."""

from typing import Any

import panel as pn

from baranov import engine
from baranov.explorer.components import controls, html
from baranov.explorer.components.gallery import plots_of, tables_of
from baranov.explorer.components.tab import Changes, Tab

_INVITATION = (
    "Does the answer hold when the last years are left out, when the search starts elsewhere, and "
    "when the data are simulated from the fit itself? Checking takes about thirty refits."
)


class Diagnostics(Tab):
    title = "Diagnostics"

    def __init__(self, view: Any) -> None:
        self._view, self._of = view, None
        self._text, self._figures, self._tables = (
            html.Text(),
            pn.Column(sizing_mode="stretch_width"),
            html.Text(),
        )
        run = controls.button("Run the diagnostics", self._run, True, sizing_mode=None, width=180)
        self.layout = [run, self._text, self._figures, self._tables]

    def draw(self, view: Any, changed: Changes) -> None:
        if view._fit() is not self._of:
            self._of, self.plots, self._figures.objects = view._fit(), [], []
            self._text.show(html.paragraph(_INVITATION))
            self._tables.show("")

    async def _run(self, event: Any) -> None:
        fit = self._view._fit()

        def show(result: engine.Result[Any]) -> None:
            if fit is self._of:
                self.plots = plots_of(result)
                style = "" if result.converged else "error"
                self._text.show(html.box("What the diagnostics found", result.notes, style))
                self._figures.objects = [controls.grid(*(plot.figure for plot in self.plots))]
                self._tables.show(html.estimates(result) + tables_of(result))

        await self._view._runner.run(
            "Diagnosing", lambda progress: engine.diagnose(fit, progress=progress), show
        )
