"""Per-recruit quantities against a multiple of recent fishing."""

from typing import Any

import numpy as np

from baranov.engine.models.stock.advice.per_recruit import Schedule
from baranov.explorer.assessment.fits import MODEL_COLOURS, MODELS, Fits
from baranov.explorer.components import controls, html
from baranov.explorer.components.charts import Chart, Curve
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.wording import number, percent

_X = "Fishing (times recent)"


class Harvest(Tab):
    title = "Harvest rule"

    def __init__(self, view: Any) -> None:
        self._charts = {
            "spr": Chart("Spawning potential ratio", _X, "Share of unfished", 280),
            "max_annual_mortality": Chart(
                "Largest annual mortality", _X, "Share dying in a year", 280
            ),
            "yield_per_recruit": Chart("Yield per recruit", _X, "kg", 280),
        }
        self.plots = list(self._charts.values())
        self._grid = controls.grid(*(plot.figure for plot in self.plots), width=290)
        self._verdict = html.Text()
        slider = controls.widget(view.param.fishing, slider=True, format="0.00")
        note = "Dashed lines are the rule's limits. Each age's fishing is scaled alike."
        self.layout = [slider, self._verdict, self._grid, controls.caption(note)]

    def draw(self, view: Any, changed: Changes) -> None:
        if changed.fresh:
            self._show_curves(view._shown, view.param.fishing.bounds[1])
        self._show_multiple(view.model, view.fishing)

    def _show_curves(self, fits: Fits, most: float) -> None:
        self._schedules = {model: Schedule.of_fit(fits.results[model]) for model in MODELS}
        multiples = np.linspace(0, most, 81)
        values = {model: s.scaled(multiples).quantities() for model, s in self._schedules.items()}
        for pane, (name, chart) in zip(self._grid, self._charts.items(), strict=True):
            pane.visible = name in values[MODELS[0]]
            shown = MODELS if pane.visible else ()
            chart.show([Curve(m, multiples, values[m][name], MODEL_COLOURS[m]) for m in shown])
        self._charts["spr"].level(fits.stock.settings.min_spr)
        self._charts["max_annual_mortality"].level(fits.stock.settings.max_annual_mortality)

    def _show_multiple(self, model: str, multiple: float) -> None:
        schedule = self._schedules[model]
        values = {
            k: v.item() for k, v in schedule.scaled(np.array([multiple])).quantities().items()
        }
        for name, value in values.items():
            self._charts[name].mark([multiple], [value])
            self._charts[name].cursor(multiple)
        broken = schedule.scaled(np.array([multiple])).breaks_rule()
        facts = f"up to {percent(values['max_annual_mortality'])} of an age dies each year"
        if "spr" in values:
            facts += f" and the spawning potential ratio is {number(values['spr'], 2)}"
        verdict = "breaks the rule" if broken else "is within the rule"
        title, sentence = (
            f"{multiple:.2f} × recent fishing {verdict}.",
            f"By the {model} model, {facts}.",
        )
        self._verdict.show(html.box(title, [sentence], style="error" if broken else ""))
