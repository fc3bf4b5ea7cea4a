"""The plots of the balance page."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from panel.viewable import Viewable

from baranov.engine.api.food_web import OUTCOMES, Outlook
from baranov.explorer.balance.state import MILLION, State
from baranov.explorer.components import controls
from baranov.explorer.components.bars import Bars
from baranov.explorer.components.charts import Chart, Curve, curves_by, on_point
from baranov.explorer.components.surface import Surface
from baranov.explorer.components.tab import Changes, Choose, Tab
from baranov.explorer.components.theme import GREEN, GREY, INK, ORANGE, SKY, VERMILION

_FLOW = "kg/ha per year"


@dataclass
class Ahead(Tab[State]):
    title = "Outlook"
    choose: Choose

    def build(self) -> list[Viewable]:
        self._fan = Chart("Prey biomass", "Year", "kg/ha in January", 380)
        labels = ("Wild recruits (millions a year)", "Stocked (millions a year)", "Chance")
        self._map = Surface("Chance of decline", labels, 380)
        on_point(self._map.figure, lambda x, y: self.choose(wild=x, stocking=y))
        note = (
            "Click the map to set the sliders. The fan holds the middle half and the middle 95% of "
            "all sequences of recent recruitments; it takes the fitted parameters as known."
        )
        return [self.arrange(self._fan, self._map), controls.caption(note)]

    def draw(self, state: State, changed: Changes) -> None:
        if changed.fresh:
            x, y = (state.chances[name].to_numpy() / MILLION for name in ("wild", "stocking"))
            self._map.show(x, y, state.chances.to_numpy(), (0, 1))
        if changed("stocking", "wild"):
            projection, past = state.projection, state.outlook.series["biomass_kg_ha"][..., 0]
            fan, inner = projection.series["biomass_kg_ha"], projection.details["quartiles_kg_ha"]
            start = fan[:, :1].where(fan["statistic"] == "estimate")
            joined = xr.concat([past.drop_vars("species"), start], "year")
            curves = [Curve.of("estimated", joined), Curve.of("projected mean", fan, ORANGE)]
            curves.append(replace(Curve.of("median", inner, ORANGE), dashed=True))
            self._fan.show(curves, title=f"Biomass of {past['species'].item()} past the first age")
            self._fan.level(fan[0, 0].item())
            self._map.point(state.wild, state.stocking)


@dataclass
class Surplus(Tab[State]):
    title = "Consumption and surplus"
    choose: Choose

    def build(self) -> list[Viewable]:
        self._scatter = Chart(
            "Consumption against surplus", f"Surplus production ({_FLOW})", "Eaten (kg/ha)", 235, 2
        )
        self._scatter.name_points_in_legend()
        self._flows = Chart(
            "Surplus production and consumption", "Year", _FLOW, 200, from_zero=False
        )
        self._budget = Bars("Budget", _FLOW, 235)
        axes = ("Prey biomass (kg/ha)", "Share of its mean")
        self._weights = Chart("Predator weight against prey", *axes, 200, from_zero=False)
        self._weights.name_points_in_legend()
        on_point(self._scatter.figure, lambda x, y: self.choose(year=self._nearest(x, y)))
        on_point(self._flows.figure, lambda x, y: self.choose(year=x))
        note = (
            "Click a point, or a year, to open its budget. Prey increase only to the right of "
            "the dashed line."
        )
        grid = self.arrange(self._scatter, self._budget, self._flows, self._weights)
        return [grid, controls.caption(note)]

    def _nearest(self, x: float, y: float) -> int:
        distance = np.hypot(
            (self._surplus - x) / np.ptp(self._surplus), (self._eaten - y) / (3 * self._eaten.max())
        )
        return int(self._years[distance.argmin()])

    def draw(self, state: State, changed: Changes) -> None:
        if changed.fresh:
            self._show(state.outlook)
        if changed("year"):
            budget = state.outlook.series["budget"].sel(year=state.year)
            title = (
                f"Budget of {state.year}: biomass changes by {budget[0].sum().item():+.1f} kg/ha"
            )
            lines, shades = budget["line"].to_numpy(), (GREEN, GREEN, GREY, VERMILION, VERMILION)
            self._budget.show(lines.tolist(), budget.to_numpy(), shades, title)
            at = self._years == state.year
            self._scatter.mark(self._surplus[at], self._eaten[at])
            self._flows.cursor(state.year)

    def _show(self, outlook: Outlook) -> None:
        series, best = outlook.series, outlook.series.sel(statistic="estimate")
        self._years, self._surplus = series["year"].to_numpy(), best["asp"].to_numpy()
        self._eaten = best["consumption"].sum("predator").to_numpy()
        outcome, prey = best["outcome"].to_numpy(), best["biomass_kg_ha"][:, 0].to_numpy()
        groups = [
            Curve(label, self._surplus[outcome == i], self._eaten[outcome == i], shade)
            for i, (label, shade) in enumerate(zip(OUTCOMES, (SKY, ORANGE, INK), strict=True))
        ]
        line = np.array([0, 1.1 * self._eaten.max()])
        self._scatter.show([Curve("balance", line, line, GREY, dashed=True)], groups)
        flows, points = [Curve.of("surplus", series["asp"])], []
        for eaten in curves_by("predator", series["consumption"], skip=1):
            flows.append(replace(eaten, label=f"eaten by {eaten.label}"))
            weight = outlook.relative_weight(eaten.label)
            label = f"{eaten.label}, age {weight['age'].item()}"
            points.append(Curve(label, prey, weight.to_numpy(), eaten.colour))
        self._flows.show(flows)
        self._flows.level(0)
        self._weights.show([], points)


@dataclass
class Populations(Tab[State]):
    title = "Biomass and fit"
    selector: Callable[[], list[Viewable]]

    def build(self) -> list[Viewable]:
        self._prey = Chart("Prey", "Year", "kg/ha in January", 200)
        self._predators = Chart("Predators", "Year", "kg/ha in January", 200)
        self._rations = Chart("Food eaten", "Year", "Share of maximum", 200)
        self._fit = Chart("Fit to a series", "Year", "Fish, or index", 200, legend_columns=0)
        grid = self.arrange(self._prey, self._predators, self._rations, self._fit)
        return [grid, *self.selector()]

    def draw(self, state: State, changed: Changes) -> None:
        if changed.fresh:
            prey, *predators = curves_by("species", state.outlook.series["biomass_kg_ha"])
            self._prey.show([prey])
            self._predators.show(predators)
            self._rations.show(curves_by("predator", state.outlook.series["ration_share"], skip=1))
        if changed("series"):
            details = state.outlook.details.sel(series=state.series)
            seen = details["observed"].dropna("series_year", how="all")
            self._fit.show(
                [Curve.of("fitted", details["fitted"])],
                [Curve.of("observed", seen, INK, band=False)],
                f"{state.series}: observed (dots) and fitted",
            )
