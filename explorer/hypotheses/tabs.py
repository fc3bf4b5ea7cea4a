"""The plots of the hypotheses page."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from panel.viewable import Viewable

from baranov.engine import Result
from baranov.engine.api import river
from baranov.explorer.components import controls, html
from baranov.explorer.components.bars import Bars
from baranov.explorer.components.charts import Chart, Curve, curves_by
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.components.theme import INK, colours

_STATUS_COLOURS = colours(("published", "assumed", "calibrated"))


class State(NamedTuple):
    comparison: Result[river.River]
    screening: Result[river.River] | None
    hypothesis: str
    output: str


class Comparison(Tab[State]):
    title = "Comparison"

    def build(self) -> list[Viewable]:
        self._charts = {
            "run_size": Chart("Run size", "Year", "Fish", 205, 4),
            "mean_length": Chart("Mean length", "Year", "mm", 205, 4, from_zero=False),
            "mean_age": Chart("Mean age", "Year", "Years", 205, 4, from_zero=False),
        }
        self._scores = Bars("Misfit, best first", "Misfit (1 is no better than a flat line)", 205)
        run, *others = self._charts.values()
        note = "Dots are observed, and bands hold 95% of replicates. Scores compare shapes and not levels."
        return [self.arrange(run, self._scores, *others), controls.caption(note)]

    def draw(self, state: State, changed: Changes) -> None:
        if not changed.fresh:
            return
        series, seen = state.comparison.series, river.observations(state.comparison.inputs)
        years, colour = series["year"].to_numpy(), colours(series["hypothesis"].to_numpy().tolist())
        for name, chart in self._charts.items():
            dots = [Curve("observed", years, seen[name], INK)] if name in seen else []
            chart.show(curves_by("hypothesis", series[name]), dots)
        scores = river.ranking(state.comparison)
        self.grid.objects[1].visible, names = not scores.empty, scores.index.tolist()
        statistics = scores[["estimate", "se", "lower", "upper"]].to_numpy(float).T
        self._scores.show(names, statistics, [colour[name] for name in names])


class Pressures(Tab[State]):
    title = "Pressures"

    def build(self) -> list[Viewable]:
        units = ("Share a day", "Share a day", "Share a year", "°C", "Multiple", "Multiple")
        self._charts = {
            name: Chart(name.capitalize(), "Year", unit, 205, from_zero=False)
            for name, unit in zip(river.PRESSURES, units, strict=True)
        }
        note = "What each hypothesis assumes. A pressure that none has is left out."
        return [self.arrange(*self._charts.values()), controls.caption(note)]

    def draw(self, state: State, changed: Changes) -> None:
        settings, years = state.comparison.inputs.settings, state.comparison.series["year"].values
        colour = colours(list(settings.hypotheses))
        courses = {name: settings.pressures(name, years) for name in colour}
        for pane, (pressure, chart) in zip(self.grid, self._charts.items(), strict=True):
            curves = [Curve(name, years, courses[name][pressure], colour[name]) for name in colour]
            acting = [curve for curve in curves if (curve.y != river.PRESSURES[pressure][0]).any()]
            chart.show(acting)
            pane.visible = bool(acting)


@dataclass
class OneYear(Tab[State]):
    title = "One year"
    selector: Callable[[], list[Viewable]]

    def build(self) -> list[Viewable]:
        axes = ("Day of the year", "Fish or eggs")
        self._charts = {
            region: Chart(region.capitalize(), *axes, 205, 4, False, y_axis_type="log")
            for region in river.REGIONS
        }
        return [self.arrange(*self._charts.values()), *self.selector()]

    def draw(self, state: State, changed: Changes) -> None:
        result = state.comparison
        census = result.details["census"].sel(hypothesis=state.hypothesis)
        year = result.inputs.settings.census_year or result.series["year"][-1].item()
        for region, chart in self._charts.items():
            curves = [
                Curve(
                    c.label.replace(" of the year", ""),
                    c.x,
                    np.where(c.y >= 1, c.y, np.nan),
                    c.colour,
                )
                for c in curves_by("stage", census.sel(region=region), band=False)
                if c.y.max() >= 1
            ]
            chart.show(curves, title=f"{region.capitalize()}, in one replicate's {year}")


@dataclass
class Sensitivity(Tab[State]):
    title = "Sensitivity"
    selector: Callable[[], list[Viewable]]
    screen: Callable[[], Awaitable[None]]

    def build(self) -> list[Viewable]:
        x, y = "μ* (the output's unit)", "σ (the output's unit)"
        self._scatter = Chart("Morris screening", x, y, 330)
        self._scatter.name_points_in_legend()
        self._top = Bars("The twelve largest effects", x, 330)
        self._run = controls.button("Screen the parameters (some minutes)", self.screen)
        note = (
            "μ* is a parameter's mean effect over its range. A large σ means that the effect "
            "depends on the others."
        )
        grid = self.arrange(self._scatter, self._top)
        return [*self.selector(), self._run, grid, controls.caption(note)]

    def draw(self, state: State, changed: Changes) -> None:
        self.grid.visible, self._run.visible = bool(state.screening), not state.screening
        if state.screening is None:
            return
        effects = state.screening.series.sel(output=state.output)
        names, mu_star, sigma = (effects[k].to_numpy() for k in ("parameter", "mu_star", "sigma"))
        status = river.parameter_table()["status"][names].to_numpy()
        points = [
            Curve(kind, mu_star[0, status == kind], sigma[0, status == kind], colour)
            for kind, colour in _STATUS_COLOURS.items()
        ]
        self._scatter.show([], points)
        top = np.argsort(-mu_star[0])[:12]
        shades = [_STATUS_COLOURS[kind] for kind in status[top]]
        self._top.show(names[top].tolist(), mu_star[:, top], shades)
        unit = state.comparison.series[state.output].attrs["units"]
        self._scatter.figure.xaxis.axis_label = self._top.figure.xaxis.axis_label = f"μ* ({unit})"
        self._scatter.figure.yaxis.axis_label = f"σ ({unit})"


class ParameterTable(Tab[State]):
    title = "Parameters"

    def draw(self, state: State, changed: Changes) -> None:
        table = river.parameter_table().drop(columns=["low", "high"])
        for name, value in state.comparison.inputs.settings.fixed.items():
            table.update(pd.DataFrame({"value": value, "status": "your own", "source": ""}, [name]))
        self.text.show(html.table(table.reset_index().rename(columns=str.capitalize)))
