"""The balance view."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import param

from baranov.engine import Result
from baranov.engine.api import Data
from baranov.engine.progress import Progress
from baranov.engine.models.multispecies.settings import FoodWebSettings, Prey, Projection
from baranov.explorer.balance import tabs, text
from baranov.explorer.balance.analysis import EXACT, MILLION, Fitted, analyse
from baranov.explorer.components import controls, html
from baranov.explorer.components.diagnostics import Diagnostics
from baranov.explorer.components.tab import Changes, Estimates
from baranov.explorer.components.view import View

_OUTLOOK = ("warming", "other_stocking")


class Balance(View[Fitted]):
    """A food web's balance. Takes its data, fit or projection; `result` is the projection shown."""

    stocking = param.Number(0.0, label="Stocked (millions a year)")
    wild = param.Number(0.0, label="Wild recruits (millions a year)")
    year = param.Integer(doc="The year whose budget is open")
    series = param.Selector(check_on_set=True, label="Series in the last plot")

    warming = controls.setting(Projection, "warming", "Warming ahead (°C)", 0.5)
    other_stocking = controls.setting(
        Projection, "other_stocking", "Other predators' stocking (times last)", 0.1
    )
    natural_mortality = controls.setting(
        Prey, "natural_mortality", "Prey natural mortality (per year)"
    )
    preference_width = controls.setting(
        FoodWebSettings, "preference_width", "Width of size preference"
    )

    _example = "ontario"
    _upload_hint = "Select a food web's tables and settings together, or a saved result."
    _parts = (tabs.Outlook, tabs.Surplus, tabs.Populations, Diagnostics, Estimates)
    _method, _steps = text.METHOD, text.TOUR
    _assumptions, _rerun_label = (*_OUTLOOK, "natural_mortality", "preference_width"), "Update"

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Fitted:
        return analyse(data, progress)

    def _reanalyse(self, assumptions: Mapping[str, Any], progress: Progress) -> Fitted:
        outlook = {name: assumptions[name] for name in _OUTLOOK}
        return analyse(
            self._loaded.fit, progress, self._refit_settings(assumptions) | {"projection": outlook}
        )

    def _refit_settings(self, assumptions: Mapping[str, Any]) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        if (mortality := assumptions["natural_mortality"]) != self._opening["natural_mortality"]:
            settings["prey"] = {"natural_mortality": mortality}
        if (width := assumptions["preference_width"]) != self._opening["preference_width"]:
            settings["preference_width"] = width
        return settings

    def _adopt(self, analysis: Fitted) -> dict[str, Any]:
        settings, stocked, years = (
            analysis.fit.inputs.settings,
            analysis.lake.stocked,
            analysis.web.years.tolist(),
        )
        wild = analysis.series["wild_recruitment"].sel(statistic="estimate", predator=stocked.name)
        opening: dict[str, Any] = {}
        for name, usual in (("stocking", stocked.stocking[-1].sum()), ("wild", wild.mean().item())):
            given, top = (
                getattr(settings.projection, name),
                analysis.chances[name].max().item() / MILLION,
            )
            opening[name] = (
                given / MILLION if isinstance(given, float) else float(f"{usual / MILLION:.2g}")
            )
            self.param[name].bounds, self.param[name].step = (
                (0, max(top, opening[name])),
                top / 60 or 1,
            )
        self.param.year.bounds = (years[0], years[-1])
        self.param.series.objects = series = analysis.details["series"].to_numpy().tolist()
        return (
            opening
            | {name: getattr(settings.projection, name) for name in _OUTLOOK}
            | {
                "year": years[-1],
                "series": series[-1],
                "natural_mortality": settings.prey.natural_mortality,
                "preference_width": settings.preference_width,
            }
        )

    def _controls(self) -> list[Any]:
        return [
            html.Text(html.heading("The next five years")),
            *controls.widgets(self, "stocking", "wild", slider=True),
            controls.folded(
                "Change an assumption",
                lambda: [
                    *controls.widgets(self, *self._assumptions),
                    controls.button(self._rerun_label, self._rerun, primary=True),
                ],
            ),
        ]

    def _choose_scenario(self, wild: float, stocking: float) -> None:
        chosen = {"wild": wild, "stocking": stocking}
        self.param.update(
            **{k: float(f"{np.clip(v, *self.param[k].bounds):.2g}") for k, v in chosen.items()}
        )

    def _choose_year(self, year: float) -> None:
        self.year = int(np.clip(round(year), *self.param.year.bounds))

    def _conclude(self, changed: Changes) -> None:
        if changed("stocking", "wild"):
            projection = self._shown.project(
                round(self.stocking * MILLION, 3), round(self.wild * MILLION, 3)
            )
            self._announce(projection, *text.headline(self._shown, projection), [self._shown.fit])

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {
            f"fit {name}": table for name, table in self._shown.fit.to_frames().items()
        }

    def _fit(self) -> Result[Any]:
        return self._shown.fit

    def _python(self, data: str) -> list[str]:
        scenario = self.result.inputs.settings.projection
        keywords = ", ".join(
            f"{name}={getattr(scenario, name)!r}"
            for name in ("stocking", "wild", *_OUTLOOK, *EXACT)
        )
        return [
            f"fit = engine.fit({data}, settings={self._refit_settings(self._applied)!r})",
            f"result = engine.project(fit, {keywords})",
        ]
