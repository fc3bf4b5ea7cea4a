"""The production view."""

from collections.abc import Mapping
from typing import Any

import param

from baranov.engine.api import Data, numerics
from baranov.engine.growing import prepare_production
from baranov.engine.progress import Progress
from baranov.engine.io.bundled import bundled_table
from baranov.engine.models.production.outputs import Prepared, change_year, stages_of
from baranov.engine.models.production.settings import ProductionSettings
from baranov.explorer.components import controls, html
from baranov.explorer.components.tab import Changes, Estimates
from baranov.explorer.components.view import View
from baranov.explorer.production import tabs, text

_QUICK = ("fishing", "lamprey", "change_year")
_UNNAMED = "named in the data"


class Production(View[Prepared]):
    """Production and P:B. Takes what `engine.production` takes or returns, with its species set."""

    fishing = controls.setting(ProductionSettings, "fishing", "Fishing (times estimated)", 0.05)
    lamprey = controls.setting(ProductionSettings, "lamprey", "Lamprey (times estimated)", 0.05)
    growth = controls.setting(ProductionSettings, "growth", "Growth (times estimated)")
    warming = controls.setting(ProductionSettings, "warming", "Warming (°C)", 0.5)
    change_year = param.Integer(label="First year after the change")
    stage = param.Selector(check_on_set=True, label="Stage in the scatter")
    mean_biomass = param.Boolean(False, label="Plot P:B on mean biomass")
    years = param.List([], item_type=int, doc="The years that are ringed")
    species = param.Selector(
        objects=[_UNNAMED, *bundled_table("species")], label="Species of the data to load"
    )

    _example = "huron"
    _upload_hint = "Select a stock's tables, a population.csv, or a saved result."
    _parts = (tabs.Ratios, tabs.Rule, tabs.Food, Estimates)
    _method, _steps = text.METHOD, text.TOUR
    _assumptions, _rerun_label, _reruns_itself = ("growth", "warming"), "Regrowing the fish", True

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Prepared:
        return prepare_production(data, None, {}, 0, progress)

    def _open(self, files: Mapping[str, bytes], progress: Progress) -> Prepared:
        changes = {} if self.species == _UNNAMED else {"species": self.species}
        return prepare_production(files, None, changes, 0, progress)

    def _reanalyse(self, assumptions: Mapping[str, Any], progress: Progress) -> Prepared:
        with numerics():
            return self._loaded.with_settings(**assumptions)

    def _adopt(self, analysis: Prepared) -> dict[str, Any]:
        population = analysis.source.population
        settings, years = population.settings.production, population["year"].tolist()
        self.param.stage.objects = stages = list(stages_of(population))
        self.param.change_year.bounds = (years[1], years[-1])
        for name in ("fishing", "lamprey"):
            known = f"{name}_mortality" in population
            self.param[name].bounds = type(self).param[name].bounds if known else (1, 1)
        scenario = {
            name: getattr(settings, name) for name in ("fishing", "lamprey", "growth", "warming")
        }
        return scenario | {
            "change_year": change_year(population),
            "stage": stages[-1],
            "species": self.species,
        }

    def _controls(self) -> list[Any]:
        return [
            html.Text(html.heading("What if it had been different?")),
            *controls.widgets(
                self, "fishing", "lamprey", "growth", "warming", "change_year", slider=True
            ),
            controls.folded(
                "More", lambda: controls.widgets(self, "stage", "mean_biomass", "species")
            ),
        ]

    def _conclude(self, changed: Changes) -> None:
        if changed(*_QUICK):
            result = self._shown.with_settings(
                **{name: getattr(self, name) for name in _QUICK}
            ).result()
            self._announce(result, *text.headline(result))

    def _python(self, data: str) -> list[str]:
        now = {name: getattr(self, name) for name in _QUICK} | self._applied
        settings = {name: value for name, value in now.items() if value != self._opening[name]}
        species = "" if self._opening["species"] == _UNNAMED else f", {self._opening['species']!r}"
        return [f"result = engine.production({data}{species}, settings={settings!r})"]
