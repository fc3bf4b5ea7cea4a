"""The predation view."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import param

from baranov.engine import Result
from baranov.engine.api import Data, bundled_result, numerics
from baranov.engine.progress import Progress
from baranov.engine.models.prey.settings import PreySettings
from baranov.explorer.components import controls
from baranov.explorer.components.diagnostics import Diagnostics
from baranov.explorer.components.tab import Changes
from baranov.explorer.components.view import View
from baranov.explorer.predation import tabs, text
from baranov.explorer.predation.analysis import Assessed, analyse


class Predation(View[Assessed]):
    """Food limitation. Takes a prey assessment's data, fit or posterior."""

    predators = param.Number(
        1.0, bounds=(0.1, 2), step=0.05, label="Predators (times those recorded)"
    )
    year = param.Integer(label="Year")
    species = param.Selector(check_on_set=True, label="Prey")

    preference_width = controls.setting(
        PreySettings, "preference_width", "Width of size preference"
    )
    sampled = param.Boolean(False, label="Sample the posterior (minutes)")

    _example = "michigan"
    _upload_hint = "Select a prey assessment's tables and settings together, or a saved result."
    _parts = (tabs.Supply, tabs.Recruitment, tabs.Policies, Diagnostics, tabs.FitEstimates)
    _method, _steps = text.METHOD, text.TOUR
    _assumptions = ("preference_width", "sampled")

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Assessed:
        return analyse(data, progress)

    @classmethod
    def _example_data(cls, progress: Progress) -> Assessed:
        return analyse(bundled_result(cls._example, "posterior"), progress)

    def _refit_settings(self, assumptions: Mapping[str, Any]) -> dict[str, Any]:
        width = assumptions["preference_width"]
        return {} if width == self._opening["preference_width"] else {"preference_width": width}

    def _reanalyse(self, assumptions: Mapping[str, Any], progress: Progress) -> Assessed:
        sampled, loaded = assumptions["sampled"], self._loaded
        start = loaded.posterior if sampled and loaded.posterior else loaded.what_if.fit
        return analyse(start, progress, self._refit_settings(assumptions), sampled)

    def _adopt(self, analysis: Assessed) -> dict[str, Any]:
        model = analysis.what_if.model
        self.param.year.bounds = (int(model.years[0]), int(model.years[-1]))
        self.param.species.objects = list(model.species)
        return {
            "year": int(model.years[-1]),
            "species": next(iter(model.species)),
            "preference_width": model.settings.preference_width,
            "sampled": analysis.posterior is not None,
        }

    def _controls(self) -> list[Any]:
        return [
            *controls.widgets(self, "predators", "year", "species", slider=True),
            controls.folded(
                "Change an assumption",
                lambda: [
                    *controls.widgets(self, *self._assumptions),
                    controls.button(self._rerun_label, self._rerun, primary=True),
                ],
            ),
        ]

    def _choose_year(self, year: float) -> None:
        self.year = int(np.clip(round(year), *self.param.year.bounds))

    def _conclude(self, changed: Changes) -> None:
        if changed("predators", "year", "species"):
            shown = self._shown
            with numerics():
                result = (
                    shown.what_if.result(self.predators) if changed("predators") else self.result
                )
            others = [other for other in (shown.posterior, shown.policies) if other is not None]
            self._announce(result, *text.headline(self, result), others)

    def _fit(self) -> Result[Any]:
        return self._shown.what_if.fit

    def _python(self, data: str) -> list[str]:
        call = "sample" if self._applied["sampled"] else "fit"
        return [f"result = engine.{call}({data}, settings={self._refit_settings(self._applied)!r})"]
