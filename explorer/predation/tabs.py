"""The plots of the predation page."""

from typing import Any

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.predation import attack_rate
from baranov.engine.biology.recruitment import log_ricker_recruits
from baranov.engine.models.prey.outputs import parents_and_recruits
from baranov.explorer.components import controls, html
from baranov.explorer.components.bars import Bars
from baranov.explorer.components.charts import Chart, Curve, on_point
from baranov.explorer.components.surface import Surface
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.components.theme import BLUE, GREY, colours
from baranov.explorer.predation.analysis import Assessed
from baranov.explorer.predation.text import indicator


class Supply(Tab):
    title = "Food supply"

    def __init__(self, view: Any) -> None:
        share = "Share of maximum"
        self._response = Chart(
            "Functional response",
            "Prey within reach (maximum rations)",
            share,
            210,
            0,
            x_axis_type="log",
        )
        self._ration = Chart("Ration", "Year", share, 210, 0)
        self._predation = Chart("Predation mortality", "Year", "Per year", 210)
        self._by_age = Surface("Predation by age", ("Year", "Age (years)", "Per year"), 210)
        self.plots = [self._response, self._ration, self._predation, self._by_age]
        for plot in self.plots[1:]:
            on_point(plot.figure, lambda x, y: view._choose_year(x))
        on_point(self._response.figure, lambda x, y: view._choose_year(self._nearest(x)))
        self.layout = [
            controls.grid(*(plot.figure for plot in self.plots)),
            controls.caption("Click any plot to pick a year. Each point on the curve is a year."),
        ]

    def _nearest(self, encounter: float) -> float:
        return float(self._years[np.abs(np.log(self._met / encounter)).argmin()])

    def draw(self, view: Any, changed: Changes) -> None:
        if changed("predators"):
            series = view.result.series
            self._years = series["year"].to_numpy()
            self._met, self._share = (
                series[n][0].to_numpy() for n in ("encounter", "ration_share")
            )
            x = np.geomspace(max(0.7 * self._met.min(), 1e-6), 1.3 * self._met.max(), 60)
            self._response.show(
                [Curve("response", x, x * attack_rate(np.ones(1), x, np.ones(1)), GREY)],
                [Curve("a year", self._met, self._share)],
            )
            self._ration.show(
                [Curve.of("ration", series["ration_share"])],
                title=f"Ration of an {indicator(view)}",
            )
            self._predation.show(
                [
                    Curve.of(name, series["predation_mortality"].sel(species=name), colour)
                    for name, colour in colours(view.param.species.objects).items()
                ]
            )
        if changed("predators", "species"):
            cells = (
                view.result.details["predation_at_age"][0].sel(species=view.species).dropna("age")
            )
            title = f"Predation on {view.species} by age (per year)"
            self._by_age.show(
                self._years,
                cells["age"].to_numpy(),
                cells.to_numpy(),
                (0, cells.max().item()),
                title,
            )
        if changed("predators", "year"):
            at = self._years == view.year
            self._response.mark(self._met[at], self._share[at])
            self._response.figure.title.text = f"Functional response, with {view.year} ringed"
            self._ration.cursor(view.year)
            self._predation.cursor(view.year)


def _density(draws: Array) -> Curve:
    counts, edges = np.histogram(draws, 24, tuple(np.quantile(draws, [0.002, 0.998])))
    return Curve("draws", np.repeat(edges, 2)[1:-1], np.repeat(counts / len(draws), 2))


class Recruitment(Tab):
    title = "Stock and recruits"

    def __init__(self, view: Any) -> None:
        share = "Share of draws"
        self._curve = Chart(
            "Stock and recruits", "Spawning stock (fish, or eggs)", "Recruits (fish)", 210, 0
        )
        self._search = Chart(
            "Search rate", "Billionths of the prey, per cm per year", share, 210, 0
        )
        self._alpha = Chart("Productivity", "Log recruits per unit of stock", share, 210, 0)
        self._beta = Chart(
            "Density dependence", "Loss of log productivity at the mean stock", share, 210, 0
        )
        self.plots, self._source = [self._curve, self._alpha, self._beta, self._search], html.Text()
        self.layout = [controls.grid(*(plot.figure for plot in self.plots)), self._source]

    def draw(self, view: Any, changed: Changes) -> None:
        if not changed("species"):
            return
        shown: Assessed = view._shown
        best = shown.what_if.fit.series.sel(statistic="estimate", species=view.species)
        stock, recruits = parents_and_recruits(
            best["stock"].to_numpy(),
            best["recruitment"].to_numpy(),
            shown.what_if.model.lags[view.species],
        )
        log_alpha, beta = (
            shown.draws[f"ricker_{key}.{view.species}"] for key in ("log_alpha", "beta")
        )
        x = np.linspace(0.002, 1.05, 60) * stock.max()
        curves = np.exp(log_ricker_recruits(x, np.exp(log_alpha[:, None]), beta[:, None]))
        lower, median, upper = np.quantile(curves, [0.025, 0.5, 0.975], axis=0)
        self._curve.show(
            [Curve("Ricker curve", x, median, BLUE, lower, upper)],
            [Curve("year class", stock, recruits, GREY)],
            f"Stock and recruits of {view.species}",
        )
        self._alpha.show([_density(log_alpha)])
        self._beta.show([_density(beta * stock.mean())])
        self._search.show([_density(1e9 * shown.draws["search_rate"])])
        source = "the posterior" if shown.posterior else "the fit's normal approximation"
        self._source.show(
            html.paragraph(
                f"From {len(beta):,} draws of {source}, with predators as recorded.", "source"
            )
        )


class Policies(Tab):
    title = "Stocking policies"

    def __init__(self, view: Any) -> None:
        self._prey = Chart("Prey, median", "Year", "Times the last year's", 220, 4)
        self._ration = Chart("Predator's ration, median", "Year", "Share of maximum", 220, 4)
        self._risks = {key: Bars(key, "Chance", 190) for key in ("p_low_prey", "p_poor_ration")}
        self.plots = [self._prey, self._ration, *self._risks.values()]
        self._drawn = [
            controls.grid(*(plot.figure for plot in self.plots)),
            controls.caption(
                "A percentage is a fixed level of stocking, against the last year's. The "
                "notes above give the rule."
            ),
        ]
        self._missing = [
            html.Text(
                html.box(
                    "Policies need the posterior",
                    ["Under Change an assumption, tick Sample the posterior and press Refit."],
                )
            )
        ]

    def draw(self, view: Any, changed: Changes) -> None:
        policies = view._shown.policies
        self.layout = self._missing if policies is None else self._drawn
        if policies is None or not changed.fresh:
            return
        series, scalars = policies.series, policies.scalars
        colour = colours(series["policy"].to_numpy().tolist())
        for chart, name in ((self._prey, "prey_share"), (self._ration, "ration_share")):
            chart.show(
                [Curve.of(p, series[name].sel(policy=p), c, band=False) for p, c in colour.items()]
            )
        for key, bars in self._risks.items():
            rows = scalars.loc[[f"{key}.{policy}" for policy in colour]]
            values = rows[["estimate", "se", "lower", "upper"]].to_numpy().T
            bars.show(list(colour), values, list(colour.values()), rows["meaning"].iloc[0])


class FitEstimates(Tab):
    title = "Estimates"

    def __init__(self, view: Any) -> None:
        self.layout = [html.Text()]

    def draw(self, view: Any, changed: Changes) -> None:
        shown: Assessed = view._shown
        fragment = html.estimates(shown.what_if.fit)
        if shown.posterior is not None and shown.posterior.model == "posterior":
            fragment += html.heading("Posterior means") + html.estimates(shown.posterior)
        self.layout[0].show(fragment)
