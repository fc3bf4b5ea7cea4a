"""Abundance, recruits, spawning biomass and mortality, by both models."""

from typing import Any

from baranov.engine.models.stock.outputs import SERIES
from baranov.explorer.assessment.fits import MODEL_COLOURS, MODELS, Fits
from baranov.explorer.components import controls
from baranov.explorer.components.charts import Chart, Curve
from baranov.explorer.components.tab import Changes, Tab


class Trends(Tab):
    title = "Stock trends"

    def __init__(self, view: Any) -> None:
        self._charts = {
            output.name: Chart(output.meaning, "Year", output.unit.capitalize(), 220)
            for output in SERIES
            if output.name in ("abundance", "recruitment", "ssb", "mean_z")
        }
        self._charts["ssb"].figure.yaxis.axis_label = "kg"
        self.plots = list(self._charts.values())
        self._grid = controls.grid(*(plot.figure for plot in self.plots))
        self.layout = [self._grid, controls.caption("Bands are 95% intervals.")]

    def draw(self, view: Any, changed: Changes) -> None:
        if not changed.fresh:
            return
        fits: Fits = view._shown
        for pane, (name, chart) in zip(self._grid, self._charts.items(), strict=True):
            pane.visible = name in fits.series[MODELS[0]]
            curves = []
            for model in MODELS if pane.visible else ():
                series, colour = fits.series[model][name], MODEL_COLOURS[model]
                curves.append(Curve.of(model, series, colour))
                if "bias_corrected" in series["statistic"]:
                    mean = series.sel(statistic="bias_corrected").to_numpy()
                    curves.append(
                        Curve("bias-corrected", fits.stock.years, mean, colour, dashed=True)
                    )
            chart.show(curves)
