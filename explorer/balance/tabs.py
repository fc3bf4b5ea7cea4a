"""The plots of the balance page."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from baranov.engine.models.multispecies.outputs import BUDGET, OUTCOMES
from baranov.explorer.balance.analysis import MILLION, Fitted
from baranov.explorer.components import controls
from baranov.explorer.components.bars import Bars
from baranov.explorer.components.charts import Chart, Curve, on_point
from baranov.explorer.components.surface import Surface
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.components.theme import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    colours,
)

_FLOW = "kg/ha per year"


def _colours(fitted: Fitted) -> dict[str, str]:
    return colours(fitted.series["species"].to_numpy().tolist())


class Outlook(Tab):
    title = "Outlook"

    def __init__(self, view: Any) -> None:
        self._fan = Chart("Prey biomass", "Year", "kg/ha in January", 380)
        labels = ("Wild recruits (millions a year)", "Stocked (millions a year)", "Chance")
        self._map = Surface("Chance of decline", labels, 380)
        on_point(self._map.figure, view._choose_scenario)
        self.plots = [self._fan, self._map]
        note = (
            "Click the map to set the sliders. The fan holds the middle half and the middle 95% of "
            "all sequences of recent recruitments; it takes the fitted parameters as known."
        )
        self.layout = [controls.grid(*(plot.figure for plot in self.plots)), controls.caption(note)]

    def draw(self, view: Any, changed: Changes) -> None:
        fitted: Fitted = view._shown
        if changed.fresh:
            x, y = (fitted.chances[name].to_numpy() / MILLION for name in ("wild", "stocking"))
            self._map.show(x, y, fitted.chances.to_numpy(), (0, 1))
        if changed("stocking", "wild"):
            projection, past = view.result, fitted.series["biomass_kg_ha"][..., 0]
            fan, inner = projection.series["biomass_kg_ha"], projection.details["quartiles_kg_ha"]
            joined = xr.concat(
                [past.drop_vars("species"), fan[:, :1].where(fan["statistic"] == "estimate")],
                "year",
            )
            curves = [Curve.of("estimated", joined), Curve.of("projected mean", fan, ORANGE)]
            title = f"Biomass of {past['species'].item()} past the first age"
            self._fan.show(
                [*curves, replace(Curve.of("median", inner, ORANGE), dashed=True)], title=title
            )
            self._fan.level(fan[0, 0].item())
            self._map.point(view.wild, view.stocking)


class Surplus(Tab):
    title = "Consumption and surplus"

    def __init__(self, view: Any) -> None:
        self._scatter = Chart(
            "Consumption against surplus", f"Surplus production ({_FLOW})", "Eaten (kg/ha)", 235, 2
        )
        self._scatter.name_points_in_legend()
        self._flows = Chart(
            "Surplus production and consumption", "Year", _FLOW, 200, from_zero=False
        )
        self._budget = Bars("Budget", _FLOW, 235)
        self._weights = Chart(
            "Predator weight against prey",
            "Prey biomass (kg/ha)",
            "Share of its mean",
            200,
            from_zero=False,
        )
        self._weights.name_points_in_legend()
        on_point(self._scatter.figure, lambda x, y: setattr(view, "year", self._nearest(x, y)))
        on_point(self._flows.figure, lambda x, y: view._choose_year(x))
        self.plots = [self._scatter, self._budget, self._flows, self._weights]
        note = (
            "Click a point, or a year, to open its budget. Prey increase only to the right of "
            "the dashed line."
        )
        self.layout = [controls.grid(*(plot.figure for plot in self.plots)), controls.caption(note)]

    def _nearest(self, x: float, y: float) -> int:
        distance = np.hypot(
            (self._surplus - x) / np.ptp(self._surplus), (self._eaten - y) / (3 * self._eaten.max())
        )
        return int(self._years[distance.argmin()])

    def draw(self, view: Any, changed: Changes) -> None:
        fitted: Fitted = view._shown
        if changed.fresh:
            self._show(fitted)
        if changed("year"):
            index = view.year - self._years[0]
            budget = fitted.series["budget"].sel(year=view.year).to_numpy()
            title = f"Budget of {view.year}: biomass changes by {budget[0].sum():+.1f} kg/ha"
            self._budget.show(BUDGET, budget, (GREEN, GREEN, GREY, VERMILION, VERMILION), title)
            self._scatter.mark([self._surplus[index]], [self._eaten[index]])
            self._flows.cursor(view.year)

    def _show(self, fitted: Fitted) -> None:
        series, colour = fitted.series, _colours(fitted)
        best = series.sel(statistic="estimate")
        self._years, self._surplus = series["year"].to_numpy(), best["asp"].to_numpy()
        self._eaten, outcome = (
            best["consumption"].sum("predator").to_numpy(),
            best["outcome"].to_numpy(),
        )
        groups = [
            Curve(label, self._surplus[outcome == i], self._eaten[outcome == i], shade)
            for i, (label, shade) in enumerate(zip(OUTCOMES, (SKY, ORANGE, INK), strict=True))
        ]
        line = np.array([0, 1.1 * self._eaten.max()])
        self._scatter.show([Curve("balance", line, line, GREY, dashed=True)], groups)
        predators = series["predator"].to_numpy().tolist()
        eaten = [
            Curve.of(f"eaten by {name}", series["consumption"].sel(predator=name), colour[name])
            for name in predators
        ]
        self._flows.show([Curve.of("surplus", series["asp"], BLUE), *eaten])
        self._flows.level(0)
        prey, points = best["biomass_kg_ha"][:, 0].to_numpy(), []
        for name in predators:
            # The third age that feeds has lived on this prey for two years and a half.
            weight = (
                fitted.details["weight_g"]
                .sel(statistic="estimate", predator=name)
                .dropna("age")[:, 2]
            )
            points.append(
                Curve(
                    f"{name}, age {weight['age'].item()}",
                    prey,
                    (weight / weight.mean()).to_numpy(),
                    colour[name],
                )
            )
        self._weights.show([], points)


class Populations(Tab):
    title = "Biomass and fit"

    def __init__(self, view: Any) -> None:
        self._prey = Chart("Prey", "Year", "kg/ha in January", 200)
        self._predators = Chart("Predators", "Year", "kg/ha in January", 200)
        self._rations = Chart("Food eaten", "Year", "Share of maximum", 200)
        self._fit = Chart("Fit to a series", "Year", "Fish, or index", 200, legend_columns=0)
        self.plots = [self._prey, self._predators, self._rations, self._fit]
        self.layout = [
            controls.grid(*(plot.figure for plot in self.plots)),
            *controls.widgets(view, "series"),
        ]

    def draw(self, view: Any, changed: Changes) -> None:
        fitted: Fitted = view._shown
        if changed.fresh:
            colour, series = _colours(fitted), fitted.series
            prey, *predators = (
                Curve.of(name, series["biomass_kg_ha"].sel(species=name), c)
                for name, c in colour.items()
            )
            self._prey.show([prey])
            self._predators.show(predators)
            self._rations.show(
                [
                    Curve.of(p.label, series["ration_share"].sel(predator=p.label), p.colour)
                    for p in predators
                ]
            )
        if changed("series"):
            details = fitted.details.sel(series=view.series)
            seen = Curve.of(
                "observed", details["observed"].dropna("series_year", how="all"), INK, band=False
            )
            self._fit.show(
                [Curve.of("fitted", details["fitted"])],
                [seen],
                f"{view.series}: observed (dots) and fitted",
            )
