"""The hypotheses view."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import param

from baranov import engine
from baranov.engine.api import Data, bundled_result, numerics, resolve
from baranov.engine.ensemble.running import Compute
from baranov.engine.progress import Progress
from baranov.engine.models.life_cycle import experiment
from baranov.engine.models.life_cycle.data import River
from baranov.engine.models.life_cycle.screening import OUTPUTS
from baranov.engine.simulating import river_of
from baranov.explorer.components import controls
from baranov.explorer.components.jobs import offer
from baranov.explorer.components.tab import Changes
from baranov.explorer.components.view import View
from baranov.explorer.hypotheses import tabs, text
from baranov.explorer.hypotheses.editor import editor


class Runs(NamedTuple):
    comparison: engine.Result[River]
    screening: engine.Result[River] | None


class Hypotheses(View[Runs]):
    """Hypotheses compared. Takes a simulation, or a river's data, of which it runs one replicate."""

    added = param.Dict({}, doc="Hypotheses beyond the data's own, as their settings")
    replicates = param.Integer(bounds=(1, 10_000), default=1, label="Replicates")
    hypothesis = param.Selector(check_on_set=True, label="Hypothesis")
    output = param.Selector(objects=list(OUTPUTS), label="Output")

    _example = "river"
    _upload_hint = (
        "Select weather.csv, with any run_counts.csv and settings.toml; or a saved result."
    )
    _parts = (tabs.Comparison, tabs.Pressures, tabs.OneYear, tabs.Sensitivity, tabs.ParameterTable)
    _method, _steps = text.METHOD, text.TOUR
    _assumptions, _rerun_label = ("added", "replicates"), "Run"

    @classmethod
    def _example_data(cls, progress: Progress) -> Runs:
        return Runs(bundled_result("river", "comparison"), bundled_result("river", "screening"))

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Runs:
        inputs, given = resolve(data)
        if given is not None and given.model == "life-cycle":
            return Runs(given, None)
        return Runs(
            engine.simulate(inputs, settings={"replicates": 1}, progress=progress),
            given if isinstance(inputs, River) else None,
        )

    def _reanalyse(self, assumptions: Mapping[str, Any], progress: Progress) -> Runs:
        loaded, screening = self._loaded.comparison, self._shown.screening
        river = river_of(
            loaded, {"hypotheses": assumptions["added"], "replicates": assumptions["replicates"]}
        )
        with numerics():
            result = experiment.simulate(
                river,
                int(loaded.details.attrs["seed"]),
                Compute(progress=progress),
                lambda part: offer(progress, Runs(part, screening)),
            )
        return Runs(result, screening)

    async def _screen(self, event: Any) -> None:
        def show(screening: engine.Result[River]) -> None:
            self._loaded = self._loaded._replace(screening=screening)
            self._show(self._shown._replace(screening=screening), self._applied)

        await self._runner.run(
            "Screening",
            lambda progress: engine.screen(self._loaded.comparison, progress=progress),
            show,
        )

    def _adopt(self, analysis: Runs) -> dict[str, Any]:
        settings = analysis.comparison.inputs.settings
        self.param.hypothesis.objects = names = list(settings.hypotheses)
        return {"replicates": settings.replicates, "hypothesis": names[0]}

    def _controls(self) -> list[Any]:
        return [
            controls.folded("Add a hypothesis", lambda: editor(self)),
            *controls.widgets(self, "replicates"),
            controls.button(self._rerun_label, self._rerun, primary=True),
        ]

    def _conclude(self, changed: Changes) -> None:
        if changed.fresh:
            result = self._shown.comparison
            names = list(result.inputs.settings.hypotheses)
            self.param.hypothesis.objects = names
            if self.hypothesis not in names:
                self._set_quietly({"hypothesis": names[0]})
            self._announce(result, *text.headline(result))

    def _tables(self) -> dict[str, pd.DataFrame]:
        frames = self._shown.screening.to_frames() if self._shown.screening else {}
        return super()._tables() | {f"screening {name}": table for name, table in frames.items()}

    def _python(self, data: str) -> list[str]:
        settings = {
            "replicates": self.result.inputs.settings.replicates,
            "hypotheses": self._applied["added"],
        }
        return [
            f"result = engine.simulate({data}, settings={settings!r}, "
            f"seed={self.result.details.attrs['seed']})"
        ]
