"""Abundance, recruits, spawning biomass and mortality, by both models."""

from panel.viewable import Viewable

from baranov.engine.api.stock import MODELS
from baranov.explorer.assessment.state import MODEL_COLOURS, State
from baranov.explorer.components import controls
from baranov.explorer.components.charts import Chart, Curve
from baranov.explorer.components.tab import Changes, Tab


class Trends(Tab[State]):
    title = "Stock trends"

    def build(self) -> list[Viewable]:
        self._charts = {
            "abundance": Chart("Abundance", "Year", "Fish", 220),
            "recruitment": Chart("Recruitment", "Year", "Fish", 220),
            "ssb": Chart("Spawning biomass", "Year", "kg", 220),
            "fbar": Chart("Fbar", "Year", "Per year", 220),
            "mean_z": Chart("Total mortality, mean over ages", "Year", "Per year", 220),
        }
        return [self.arrange(*self._charts.values()), controls.caption("Bands are 95% intervals.")]

    def draw(self, state: State, changed: Changes) -> None:
        if not changed.fresh:
            return
        fits, years = state.fits, state.fits.stock.years
        for pane, (name, chart) in zip(self.grid, self._charts.items(), strict=True):
            pane.visible = all(name in series for series in fits.series.values())
            curves = []
            for model in MODELS if pane.visible else ():
                series, colour = fits.series[model][name], MODEL_COLOURS[model]
                curves.append(Curve.of(model, series, colour))
                if "bias_corrected" in series["statistic"]:
                    mean = series.sel(statistic="bias_corrected").to_numpy()
                    curves.append(Curve("bias-corrected", years, mean, colour, dashed=True))
            chart.show(
                curves, title=fits.series[MODELS[0]][name].attrs["long_name"] if curves else ""
            )
