"""The assessment view."""

import math
from collections.abc import Mapping

import numpy as np
import param
from panel.viewable import Viewable

from baranov.engine.api.load import Data
from baranov.engine.api.messages import Progress
from baranov.engine.api.stock import MODELS, StockSettings
from baranov.explorer.assessment import text
from baranov.explorer.assessment.harvest import Harvest
from baranov.explorer.assessment.residuals import Residuals
from baranov.explorer.assessment.selectivity import Selectivity
from baranov.explorer.assessment.state import Fits, State, fit_both
from baranov.explorer.assessment.trends import Trends
from baranov.explorer.components import controls, html
from baranov.explorer.components.diagnostics import Diagnostics
from baranov.explorer.components.tab import Changes, Estimates, Tab
from baranov.explorer.components.view import View

_SETTINGS = ("m_prior", "sd_m_prior", "sd_catch", "max_annual_mortality", "min_spr", "bias_correct")
_AS_LOADED, _ALL_FREE = "as loaded", "no age"


class Assessment(View[Fits, State]):
    """Both models of a fished stock. Takes a fit, a stock, or anything that `engine.load` takes.

    Keyword arguments set the controls, and `result` is the fit of the chosen model.
    """

    model: "param.Selector[str]" = param.Selector(
        objects=list(MODELS), label="Model for the headline"
    )
    fleet: "param.Selector[str]" = param.Selector(check_on_set=True, label="Fleet")
    year = param.Integer(doc="The year of the cell pointed at")
    age = param.Integer(doc="The age of the cell pointed at")
    fishing = param.Number(1.0, bounds=(0, 5), step=0.05, label="Fishing (times recent)")

    m_prior = controls.setting(StockSettings, "m_prior", "Natural mortality expected (per year)")
    fix_m = param.Boolean(False, label="Fix it at that value")
    flat_above_age: "param.Selector[int | str]" = param.Selector(
        check_on_set=True, label="Catchability is flat above (all fleets)"
    )
    sd_m_prior = controls.setting(StockSettings, "sd_m_prior", "Doubt about mortality (SD of log)")
    sd_catch = controls.setting(StockSettings, "sd_catch", "Error in catch (SD of log)")
    max_annual_mortality = controls.setting(
        StockSettings, "max_annual_mortality", "Annual mortality limit (share)"
    )
    min_spr = controls.setting(StockSettings, "min_spr", "Spawning potential floor (share)")
    bias_correct = controls.setting(StockSettings, "bias_correct", "Add bias-corrected series")

    _example = "whitefish"
    _upload_hint = (
        "Select a stock's tables or ICES files together; or a workbook, zip, ASAP3 file or saved "
        "result."
    )
    _method, _steps = text.METHOD, text.TOUR
    _assumptions = (*_SETTINGS, "fix_m", "flat_above_age")

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Fits:
        return fit_both(data, progress)

    def _reanalyse(self, assumptions: Mapping[str, object], progress: Progress) -> Fits:
        return fit_both(self._loaded.stock, progress, self._changed_settings(assumptions))

    def _changed_settings(self, assumptions: Mapping[str, object]) -> dict[str, object]:
        changed = self._altered(assumptions)
        settings = {name: changed[name] for name in _SETTINGS if name in changed}
        if {"fix_m", "m_prior"} & set(changed) and self._loaded.stock.natural_mortality is None:
            settings["fixed"] = {"M": assumptions["m_prior"] if assumptions["fix_m"] else None}
        if (age := changed.get("flat_above_age")) is not None:
            flat = {"flat_above_age": None if age == _ALL_FREE else age}
            settings["fleets"] = dict.fromkeys(self._loaded.stock.fleets, flat)
        return settings

    def _adopt(self, analysis: Fits) -> dict[str, object]:
        stock, settings = analysis.stock, analysis.stock.settings
        years, ages = stock.years.tolist(), stock.ages.tolist()
        flat = {settings.fleet(fleet).flat_above_age or _ALL_FREE for fleet in stock.fleets}
        self.param.fleet.objects = list(stock.fleets)
        self.param.flat_above_age.objects = [_AS_LOADED] * (len(flat) > 1) + [_ALL_FREE, *ages[:-1]]
        self.param.year.bounds, self.param.age.bounds = (years[0], years[-1]), (ages[0], ages[-1])
        limits = [fit.scalars.estimate["rule_multiplier"] for fit in analysis.results.values()]
        self.param.fishing.bounds = (0, min(math.ceil(1.3 * np.nanmax([2, *limits])), 30))
        opening_flat = _AS_LOADED if len(flat) > 1 else flat.pop()
        return {name: getattr(settings, name) for name in _SETTINGS} | {
            "m_prior": settings.fixed.get("M", settings.m_prior),
            "fix_m": "M" in settings.fixed,
            "flat_above_age": _ALL_FREE if opening_flat == ages[-1] else opening_flat,
            "model": analysis.opening_model,
            "fleet": stock.fleets[0],
            "year": years[len(years) // 2],
            "age": ages[len(ages) // 3],
        }

    def _controls(self) -> list[Viewable]:
        return [
            *self._widgets("fleet", "model"),
            html.Text(html.heading("Change an assumption")),
            *self._widgets("m_prior", "fix_m", "flat_above_age"),
            controls.folded("Expert settings", lambda: self._widgets(*_SETTINGS[1:])),
            self._rerun_button(),
        ]

    def _parts(self) -> list[Tab[State]]:
        harvest = Harvest(lambda: self._widgets("fishing", slider=True))
        checks = Diagnostics(lambda: self.result, self._runner), Estimates(lambda: self.result)
        return [Selectivity(self._choose), Trends(), harvest, Residuals(), *checks]

    def _conclude(self, changed: Changes) -> State:
        fits, most = self._shown, self.param.fishing.bounds[1]
        if changed("model"):
            fit = fits.results[self.model]
            self._announce(fit, text.headline(fit), *fits.results.values())
        return State(fits, self.model, self.fleet, self.year, self.age, self.fishing, most)

    def _python(self, data: str) -> list[str]:
        settings = self._changed_settings(self._applied)
        extra = f", settings={settings!r}" if settings else ""
        return [f"result = engine.fit({data}, model={self.model!r}{extra})"]
