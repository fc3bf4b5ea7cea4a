"""The plots of the production page. Years brushed in any scatter are ringed in all of them."""

from typing import Any

import numpy as np
from bokeh.models import BoxSelectTool

from baranov.engine.models.production.outputs import STAGES
from baranov.explorer.components import controls, html
from baranov.explorer.components.charts import Chart, Curve
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.components.theme import GREY, INK, ORANGE, colours

STAGE_COLOURS = colours(STAGES)
SCENARIO = ("fishing", "lamprey", "change_year", "stage", "mean_biomass")


class YearScatter(Chart):
    """A point per year, in two periods, that can be brushed."""

    def __init__(self, view: Any, title: str, x_label: str, y_label: str) -> None:
        super().__init__(title, x_label, y_label, 205, from_zero=False)
        self.name_points_in_legend()
        brush = BoxSelectTool(renderers=[self._renderers["dots"]])
        self.figure.add_tools(brush)
        self.figure.toolbar.active_drag = brush

        def on_brush(attr: str, old: list[int], new: list[int]) -> None:
            view.years = [int(self._years[index]) for index in sorted(new)]

        self.dots.selected.on_change("indices", on_brush)

    def show_years(self, years: Any, x: Any, y: Any, change: int, title: str = "") -> None:
        self._years, after = years, years >= change
        periods = ((f"before {change}", ~after, GREY), (f"from {change}", after, ORANGE))
        self.show(
            [], [Curve(name, x[part], y[part], colour) for name, part, colour in periods], title
        )


class _Linked(Tab):
    plots: list[Chart]

    def _show(self, view: Any, series: Any) -> None:
        raise NotImplementedError

    def draw(self, view: Any, changed: Changes) -> None:
        series = view.result.series
        if changed(*SCENARIO):
            self._show(view, series)
        if changed("years", *SCENARIO):
            chosen = np.isin(series["year"], view.years)
            for plot in self.plots:
                plot.mark_where(chosen)


class Ratios(_Linked):
    title = "P:B ratios"

    def __init__(self, view: Any) -> None:
        self._ratios = Chart("P:B ratio", "Year", "Per year", 205)
        self._scatter = YearScatter(
            view, "Production against biomass", "Biomass (kg)", "Production (kg)"
        )
        self._biomass = Chart("Biomass", "Year", "kg", 205)
        self._production = Chart("Production", "Year", "kg per year", 205)
        self.plots = [self._ratios, self._scatter, self._biomass, self._production]
        note = (
            "Drag a box over the points to ring those years in every plot. Bands are 95% intervals."
        )
        self.layout = [controls.grid(*(plot.figure for plot in self.plots)), controls.caption(note)]

    def _show(self, view: Any, series: Any) -> None:
        ratio = "pb_mean_biomass" if view.mean_biomass else "pb"
        for chart, name in (
            (self._ratios, ratio),
            (self._biomass, "biomass"),
            (self._production, "production"),
        ):
            stages = series["stage"].to_numpy().tolist()
            curves = [Curve.of(s, series[name].sel(stage=s), STAGE_COLOURS[s]) for s in stages]
            chart.show(curves, title=series[name].attrs["long_name"])
            chart.cursor(view.change_year - 0.5)
        stage = series.sel(statistic="estimate", stage=view.stage)
        x, y, years = (stage[name].to_numpy() for name in ("biomass", "production", "year"))
        self._scatter.show_years(
            years, x, y, view.change_year, f"Production against biomass: {view.stage}s"
        )


class Rule(_Linked):
    title = "Yield and the rule"

    def __init__(self, view: Any) -> None:
        self._yield = Chart("Yield against the 50% rule", "Year", "kg per year", 320)
        self._age = Chart("Mean age of the harvest", "Year", "Years", 320, legend_columns=0)
        self.plots = [self._yield, self._age]
        self._grid = controls.grid(*(plot.figure for plot in self.plots))
        self._note = html.Text()
        self.layout = [self._grid, self._note]

    def _show(self, view: Any, series: Any) -> None:
        settings = view.result.inputs.settings.production
        self._grid.visible = "yield" in series
        note = "Yield needs fishing mortality, which these data lack."
        if "yield" in series:
            if settings.is_lake_trout:
                title, yardstick = "the 50% rule", Curve.of("limit", series["yield_limit"], ORANGE)
                note = (
                    "The limit is half of three years' mean production: of subadults while the "
                    "harvest's mean age is under the dashed line, and of adults above it."
                )
            else:
                title = "production"
                yardstick = Curve.of("total production", series["recent_production"], ORANGE)
                note = (
                    "Production is the mean of three years, and must also cover natural deaths. "
                    "Ages above the dashed line count as adults."
                )
            curves = [Curve.of("yield", series["yield"], INK), yardstick]
            self._yield.show(curves, title=f"Yield against {title}")
            self._age.show([Curve.of("mean age", series["harvest_age"], INK)])
            self._age.level(settings.adult_age - 0.5)
        self._note.show(html.paragraph(note, "source"))


class Food(_Linked):
    title = "Consumption"

    def __init__(self, view: Any) -> None:
        self._prey = Chart("Consumption by prey", "Year", "kg per year", 340)
        self._scatter = YearScatter(
            view, "Consumption against biomass", "Biomass, less juveniles (kg)", "Consumption (kg)"
        )
        self._scatter.figure.height = 340
        self.plots = [self._prey, self._scatter]
        note = "If both periods lie along one line, the predators' own biomass sets what they eat."
        self.layout = [controls.grid(*(plot.figure for plot in self.plots)), controls.caption(note)]

    def _show(self, view: Any, series: Any) -> None:
        eaten = series["consumption_of"]
        prey = colours(eaten["prey"].to_numpy().tolist())
        curves = [
            Curve.of(name, eaten.sel(prey=name), colour, band=False)
            for name, colour in prey.items()
        ]
        self._prey.show([Curve.of("total", series["consumption"], INK), *curves])
        estimate = series.sel(statistic="estimate")
        older = estimate["biomass"].drop_sel(stage="juvenile", errors="ignore").sum("stage")
        years, total = series["year"].to_numpy(), estimate["consumption"].to_numpy()
        self._scatter.show_years(years, older.to_numpy(), total, view.change_year)
