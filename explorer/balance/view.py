"""The balance view."""

from collections.abc import Mapping

import pandas as pd
import param
from panel.viewable import Viewable

from baranov.engine.api.food_web import EXACT, FoodWebSettings, Outlook, Prey, ProjectionSettings
from baranov.engine.api.load import Data
from baranov.engine.api.messages import Progress
from baranov.explorer.balance import tabs, text
from baranov.explorer.balance.state import MILLION, Lake, State, mapped
from baranov.explorer.components import controls, html
from baranov.explorer.components.diagnostics import Diagnostics
from baranov.explorer.components.tab import Changes, Estimates, Tab
from baranov.explorer.components.view import View

_OUTLOOK = ("warming", "other_stocking")


class Balance(View[Lake, State]):
    """A food web's balance. Takes its data, fit or projection; `result` is the projection shown."""

    stocking = param.Number(0.0, label="Stocked (millions a year)")
    wild = param.Number(0.0, label="Wild recruits (millions a year)")
    year = param.Integer(doc="The year whose budget is open")
    series: "param.Selector[str]" = param.Selector(
        check_on_set=True, label="Series in the last plot"
    )

    warming = controls.setting(ProjectionSettings, "warming", "Warming ahead (°C)", 0.5)
    other_stocking = controls.setting(
        ProjectionSettings, "other_stocking", "Other predators' stocking (times last)", 0.1
    )
    natural_mortality = controls.setting(
        Prey, "natural_mortality", "Prey natural mortality (per year)"
    )
    preference_width = controls.setting(
        FoodWebSettings, "preference_width", "Width of size preference"
    )

    _example = "ontario"
    _upload_hint = "Select a food web's tables and settings together, or a saved result."
    _method, _steps = text.METHOD, text.TOUR
    _assumptions, _rerun_label = (*_OUTLOOK, "natural_mortality", "preference_width"), "Update"

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Lake:
        return mapped(Outlook(data, progress=progress), progress)

    def _reanalyse(self, assumptions: Mapping[str, object], progress: Progress) -> Lake:
        ahead, fit = {name: assumptions[name] for name in _OUTLOOK}, self._loaded.outlook.fit
        return mapped(Outlook(fit, self._refit_settings(assumptions), ahead, progress), progress)

    def _refit_settings(self, assumptions: Mapping[str, object]) -> dict[str, object]:
        settings = {k: v for k, v in self._altered(assumptions).items() if k not in _OUTLOOK}
        if "natural_mortality" in settings:
            settings["prey"] = {"natural_mortality": settings.pop("natural_mortality")}
        return settings

    def _adopt(self, analysis: Lake) -> dict[str, object]:
        outlook, web = analysis.outlook, analysis.outlook.fit.inputs
        opening = {name: getattr(web.settings.projection, name) for name in _OUTLOOK}
        usual = {"stocking": outlook.past_stocking[-1], "wild": outlook.past_wild.mean()}
        for name, level in usual.items():
            given, slider = getattr(web.settings.projection, name), getattr(self.param, name)
            opening[name] = (
                given / MILLION if isinstance(given, float) else float(f"{level / MILLION:.2g}")
            )
            top = analysis.chances[name].max().item() / MILLION
            slider.bounds, slider.step = (0, max(top, opening[name])), top / 60 or 1
        self.param.year.bounds = (int(web.years[0]), int(web.years[-1]))
        self.param.series.objects = series = outlook.details["series"].to_numpy().tolist()
        return opening | {
            "year": int(web.years[-1]),
            "series": series[-1],
            "natural_mortality": web.settings.prey.natural_mortality,
            "preference_width": web.settings.preference_width,
        }

    def _controls(self) -> list[Viewable]:
        heading = html.Text(html.heading("The next five years"))
        return [
            heading,
            *self._widgets("stocking", "wild", slider=True),
            self._folded_assumptions(),
        ]

    def _parts(self) -> list[Tab[State]]:
        return [
            tabs.Ahead(self._choose),
            tabs.Surplus(self._choose),
            tabs.Populations(lambda: self._widgets("series")),
            Diagnostics(lambda: self._shown.outlook.fit, self._runner),
            Estimates(lambda: self._shown.outlook.fit),
        ]

    def _conclude(self, changed: Changes) -> State:
        outlook = self._shown.outlook
        if changed("stocking", "wild"):
            stocked, wild = round(self.stocking * MILLION, 3), round(self.wild * MILLION, 3)
            result = outlook.project(stocked, wild)
            self._announce(result, text.headline(outlook, result, stocked, wild), outlook.fit)
        return State(*self._shown, self.result, self.stocking, self.wild, self.year, self.series)

    def _tables(self) -> dict[str, pd.DataFrame]:
        frames = self._shown.outlook.fit.to_frames()
        return super()._tables() | {f"fit {name}": table for name, table in frames.items()}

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
