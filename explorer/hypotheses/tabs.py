"""The plots of the hypotheses page."""

from typing import Any

import numpy as np

from baranov.engine.models.life_cycle.experiment import observations
from baranov.engine.models.life_cycle.parameters import REGIONS, declared
from baranov.engine.models.life_cycle.settings import PRESSURES
from baranov.engine.models.life_cycle.dynamics import STAGES
from baranov.explorer.components import controls, html
from baranov.explorer.components.bars import Bars
from baranov.explorer.components.charts import Chart, Curve
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.components.theme import INK, colours
from baranov.explorer.hypotheses.text import ranking

_STATUS_COLOURS = colours(("published", "assumed", "calibrated"))


def _colours(view: Any) -> dict[str, str]:
    return colours(list(view.result.inputs.settings.hypotheses))


class Comparison(Tab):
    title = "Comparison"

    def __init__(self, view: Any) -> None:
        self._charts = {
            "run_size": Chart("Run size", "Year", "Fish", 205, 4),
            "mean_length": Chart("Mean length", "Year", "mm", 205, 4, from_zero=False),
            "mean_age": Chart("Mean age", "Year", "Years", 205, 4, from_zero=False),
        }
        self._scores = Bars("Misfit, best first", "Misfit (1 is no better than a flat line)", 205)
        run, *others = self._charts.values()
        self.plots = [run, self._scores, *others]
        self._grid = controls.grid(*(plot.figure for plot in self.plots))
        note = "Dots are observed, and bands hold 95% of replicates. Scores compare shapes and not levels."
        self.layout = [self._grid, controls.caption(note)]

    def draw(self, view: Any, changed: Changes) -> None:
        if not changed.fresh:
            return
        series, colour, seen = view.result.series, _colours(view), observations(view.result.inputs)
        for name, chart in self._charts.items():
            curves = [Curve.of(h, series[name].sel(hypothesis=h), c) for h, c in colour.items()]
            chart.show(
                curves,
                [Curve("observed", series["year"].to_numpy(), seen[name], INK)]
                if name in seen
                else [],
            )
        scores = ranking(view.result)
        self._grid[1].visible = not scores.empty
        statistics = scores[["estimate", "se", "lower", "upper"]].to_numpy(float).T
        self._scores.show(
            scores.index.tolist(), statistics, [colour[name] for name in scores.index]
        )


class Pressures(Tab):
    title = "Pressures"

    def __init__(self, view: Any) -> None:
        units = ("Share a day", "Share a day", "Share a year", "°C", "Multiple", "Multiple")
        self._charts = {
            n: Chart(n.capitalize(), "Year", u, 205, from_zero=False)
            for n, u in zip(PRESSURES, units, strict=True)
        }
        self.plots = list(self._charts.values())
        self._grid = controls.grid(*(plot.figure for plot in self.plots))
        self.layout = [
            self._grid,
            controls.caption("What each hypothesis assumes. A pressure that none has is left out."),
        ]

    def draw(self, view: Any, changed: Changes) -> None:
        settings, years = view.result.inputs.settings, view.result.series["year"].to_numpy()
        courses = {name: settings.pressures(name, years) for name in settings.hypotheses}
        for pane, (pressure, chart) in zip(self._grid, self._charts.items(), strict=True):
            acting = {
                n: c[pressure]
                for n, c in courses.items()
                if (c[pressure] != PRESSURES[pressure][0]).any()
            }
            chart.show(
                [
                    Curve(name, years, course, _colours(view)[name])
                    for name, course in acting.items()
                ]
            )
            pane.visible = bool(acting)


class OneYear(Tab):
    title = "One year"

    def __init__(self, view: Any) -> None:
        self.plots = [
            Chart(
                region.capitalize(),
                "Day of the year",
                "Fish or eggs",
                205,
                4,
                from_zero=False,
                y_axis_type="log",
            )
            for region in REGIONS
        ]
        self.layout = [
            controls.grid(*(plot.figure for plot in self.plots)),
            *controls.widgets(view, "hypothesis"),
        ]

    def draw(self, view: Any, changed: Changes) -> None:
        census = view.result.details["census"].sel(statistic="estimate", hypothesis=view.hypothesis)
        year = view.result.inputs.settings.census_year or view.result.series["year"][-1].item()
        for region, chart in zip(REGIONS, self.plots, strict=True):
            counts = {stage: census.sel(stage=stage, region=region).to_numpy() for stage in STAGES}
            curves = [
                Curve(
                    stage.replace(" of the year", ""),
                    census["day"].to_numpy(),
                    np.where(n >= 1, n, np.nan),
                    colours(STAGES)[stage],
                )
                for stage, n in counts.items()
                if n.max() >= 1
            ]
            assert isinstance(chart, Chart)
            chart.show(curves, title=f"{region.capitalize()}, in one replicate's {year}")


class Sensitivity(Tab):
    title = "Sensitivity"

    def __init__(self, view: Any) -> None:
        self._scatter = Chart(
            "Morris screening", "μ* (the output's unit)", "σ (the output's unit)", 330
        )
        self._scatter.name_points_in_legend()
        self._top = Bars("The twelve largest effects", "μ* (the output's unit)", 330)
        self.plots = [self._scatter, self._top]
        self._grid = controls.grid(*(plot.figure for plot in self.plots))
        self._run = controls.button("Screen the parameters (some minutes)", view._screen)
        note = (
            "μ* is a parameter's mean effect over its range. A large σ means that the effect "
            "depends on the others."
        )
        self.layout = [
            *controls.widgets(view, "output"),
            self._run,
            self._grid,
            controls.caption(note),
        ]

    def draw(self, view: Any, changed: Changes) -> None:
        screening = view._shown.screening
        self._grid.visible, self._run.visible = screening is not None, screening is None
        if screening is None:
            return
        effects = screening.series.sel(output=view.output)
        names, mu_star, sigma = (
            effects["parameter"].to_numpy(),
            effects["mu_star"].to_numpy(),
            effects["sigma"][0].to_numpy(),
        )
        status = declared()["status"][names].to_numpy()
        self._scatter.show(
            [],
            [
                Curve(kind, mu_star[0, status == kind], sigma[status == kind], c)
                for kind, c in _STATUS_COLOURS.items()
            ],
        )
        top = np.argsort(-mu_star[0])[:12]
        self._top.show(
            names[top].tolist(), mu_star[:, top], [_STATUS_COLOURS[kind] for kind in status[top]]
        )
        unit = view.result.series[view.output].attrs["units"]
        self._scatter.figure.xaxis.axis_label = self._top.figure.xaxis.axis_label = f"μ* ({unit})"
        self._scatter.figure.yaxis.axis_label = f"σ ({unit})"


class ParameterTable(Tab):
    title = "Parameters"

    def __init__(self, view: Any) -> None:
        self.layout = [html.Text()]

    def draw(self, view: Any, changed: Changes) -> None:
        table = declared().drop(columns=["low", "high"])
        for name, value in view.result.inputs.settings.fixed.items():
            table.loc[name, ["value", "status", "source"]] = [value, "your own", ""]
        self.layout[0].show(html.table(table.reset_index().rename(columns=str.capitalize)))
