"""The hypotheses view."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
import param
from panel.viewable import Viewable

from baranov import engine
from baranov.engine.api.load import Data, bundled_result, resolve
from baranov.engine.api.messages import Progress
from baranov.engine.api.river import SCREENED, River, river_of, simulate_again
from baranov.explorer.components import controls
from baranov.explorer.components.jobs import offer
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.components.view import View
from baranov.explorer.hypotheses import tabs, text
from baranov.explorer.hypotheses.editor import Editor


class Runs(NamedTuple):
    comparison: engine.Result[River]
    screening: engine.Result[River] | None


class Hypotheses(View[Runs, tabs.State]):
    """Hypotheses compared. Takes a simulation, or a river's data, of which it runs one replicate."""

    added = param.Dict({}, doc="Hypotheses beyond the data's own, as their settings")
    replicates = param.Integer(bounds=(1, 10_000), default=1, label="Replicates")
    hypothesis: "param.Selector[str]" = param.Selector(check_on_set=True, label="Hypothesis")
    output: "param.Selector[str]" = param.Selector(objects=list(SCREENED), label="Output")

    _example = "river"
    _upload_hint = (
        "Select weather.csv, with any run_counts.csv and settings.toml; or a saved result."
    )
    _method, _steps = text.METHOD, text.TOUR
    _assumptions, _rerun_label = ("added", "replicates"), "Run"

    @classmethod
    def _example_data(cls) -> Runs:
        return Runs(bundled_result("river", "comparison"), bundled_result("river", "screening"))

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Runs:
        inputs, given = resolve(data)
        if given is not None and given.model == "life-cycle":
            return Runs(given, None)
        return Runs(engine.simulate(inputs, settings={"replicates": 1}, progress=progress), given)

    def _reanalyse(self, assumptions: Mapping[str, object], progress: Progress) -> Runs:
        def show_part(part: engine.Result[River]) -> None:
            offer(progress, Runs(part, screening))

        loaded, screening = self._loaded.comparison, self._shown.screening
        settings = {"hypotheses": assumptions["added"], "replicates": assumptions["replicates"]}
        return Runs(simulate_again(loaded, settings, progress, show_part), screening)

    async def _screen(self) -> None:
        def show(screening: engine.Result[River]) -> None:
            self._loaded = self._loaded._replace(screening=screening)
            self._show(self._shown._replace(screening=screening), self._applied)

        await self._runner.run(
            "Screening",
            lambda progress: engine.screen(self._loaded.comparison, progress=progress),
            show,
        )

    def _adopt(self, analysis: Runs) -> dict[str, object]:
        settings = analysis.comparison.inputs.settings
        self.param.hypothesis.objects = names = list(settings.hypotheses)
        return {"replicates": settings.replicates, "hypothesis": names[0]}

    def _controls(self) -> list[Viewable]:
        form = controls.folded("Add a hypothesis", self._editor)
        return [form, *self._widgets("replicates"), self._rerun_button()]

    def _editor(self) -> list[Viewable]:
        editor = Editor(self._add)
        editor.follow(self._loaded.comparison.inputs)
        self.param.watch(lambda event: editor.follow(self._loaded.comparison.inputs), "result")
        return editor.layout

    def _add(self, name: str, settings: dict[str, object]) -> None:
        """Adding to a name again gives that hypothesis a further pressure."""
        hypothesis = {name: self.added.get(name, {}) | settings}
        river_of(self._loaded.comparison, {"hypotheses": hypothesis})
        self.added = self.added | hypothesis

    def _parts(self) -> list[Tab[tabs.State]]:
        year = tabs.OneYear(lambda: self._widgets("hypothesis"))
        sensitivity = tabs.Sensitivity(lambda: self._widgets("output"), self._screen)
        return [tabs.Comparison(), tabs.Pressures(), year, sensitivity, tabs.ParameterTable()]

    def _conclude(self, changed: Changes) -> tabs.State:
        if changed.fresh:
            result = self._shown.comparison
            self.param.hypothesis.objects = names = list(result.inputs.settings.hypotheses)
            if self.hypothesis not in names:
                self._set_quietly({"hypothesis": names[0]})
            self._announce(result, text.headline(result))
        return tabs.State(*self._shown, self.hypothesis, self.output)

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
