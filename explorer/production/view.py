"""The production view."""

from collections.abc import Mapping
from typing import Any

import param
from panel.viewable import Viewable

from baranov.engine.api.load import Data
from baranov.engine.api.messages import Progress
from baranov.engine.api.production import Prepared, ProductionSettings, bundled_species, prepare
from baranov.explorer.components import controls, html
from baranov.explorer.components.tab import Changes, Estimates, Tab
from baranov.explorer.components.view import View
from baranov.explorer.production import tabs, text

_QUICK = ("fishing", "lamprey", "change_year")
_UNNAMED = "named in the data"


class Production(View[Prepared, tabs.State]):
    """Production and P:B. Takes what `engine.production` takes or returns, with its species set."""

    fishing = controls.setting(ProductionSettings, "fishing", "Fishing (times estimated)", 0.05)
    lamprey = controls.setting(ProductionSettings, "lamprey", "Lamprey (times estimated)", 0.05)
    growth = controls.setting(ProductionSettings, "growth", "Growth (times estimated)")
    warming = controls.setting(ProductionSettings, "warming", "Warming (°C)", 0.5)
    change_year = param.Integer(label="First year after the change")
    stage: "param.Selector[str]" = param.Selector(check_on_set=True, label="Stage in the scatter")
    mean_biomass = param.Boolean(False, label="Plot P:B on mean biomass")
    years = param.List([], item_type=int, doc="The years that are ringed")
    species: "param.Selector[str]" = param.Selector(
        objects=[_UNNAMED, *bundled_species()], label="Species of the data to load"
    )

    _example = "huron"
    _upload_hint = "Select a stock's tables, a population.csv, or a saved result."
    _method, _steps = text.METHOD, text.TOUR
    _assumptions, _rerun_label, _reruns_itself = ("growth", "warming"), "Regrowing the fish", True

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Prepared:
        return prepare(data, {}, progress)

    def _open(self, files: Mapping[str, bytes], progress: Progress) -> Prepared:
        changes = {} if self.species == _UNNAMED else {"species": self.species}
        return prepare(files, changes, progress)

    def _reanalyse(self, assumptions: Mapping[str, Any], progress: Progress) -> Prepared:
        return self._loaded.with_settings(**assumptions)

    def _adopt(self, analysis: Prepared) -> dict[str, object]:
        population = analysis.population
        settings, years = population.settings.production, population["year"].tolist()
        self.param.stage.objects = stages = analysis.stages
        self.param.change_year.bounds = (years[1], years[-1])
        for name in ("fishing", "lamprey"):
            usual = getattr(type(self).param, name).bounds
            getattr(self.param, name).bounds = (
                usual if f"{name}_mortality" in population else (1, 1)
            )
        opening = {k: getattr(settings, k) for k in ("fishing", "lamprey", *self._assumptions)}
        opening |= {"change_year": analysis.change_year, "stage": stages[-1]}
        return opening | {"species": self.species}

    def _controls(self) -> list[Viewable]:
        return [
            html.Text(html.heading("What if it had been different?")),
            *self._widgets("fishing", "lamprey", "growth", "warming", "change_year", slider=True),
            controls.folded("More", lambda: self._widgets("stage", "mean_biomass", "species")),
        ]

    def _parts(self) -> list[Tab[tabs.State]]:
        def ring(years: list[int]) -> None:
            self.years = years

        return [tabs.Ratios(ring), tabs.Rule(ring), tabs.Food(ring), Estimates(lambda: self.result)]

    def _conclude(self, changed: Changes) -> tabs.State:
        if changed(*_QUICK):
            result = self._shown.with_settings(**self._values(*_QUICK)).result()
            self._announce(result, text.headline(result))
        return tabs.State(self.result, self.change_year, self.stage, self.mean_biomass, self.years)

    def _python(self, data: str) -> list[str]:
        settings = self._altered(self._values(*_QUICK) | self._applied)
        species = "" if self._opening["species"] == _UNNAMED else f", {self._opening['species']!r}"
        return [f"result = engine.production({data}{species}, settings={settings!r})"]
