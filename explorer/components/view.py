"""What all views share. A view's parameters hold its state, and its layout is built once."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

from baranov import engine
from baranov.engine.api import Data, resolve
from baranov.engine.progress import Progress, silent
from baranov.explorer.components import html
from baranov.explorer.components.about import About
from baranov.explorer.components.charts import Plot
from baranov.explorer.components.inputs import preview
from baranov.explorer.components.jobs import QUEUE, Runner, offer
from baranov.explorer.components.notebook import redrawing
from baranov.explorer.components.tab import Changes, Tab
from baranov.explorer.components.theme import MATERIAL, TABS_CSS
from baranov.explorer.components.toolbar import toolbar
from baranov.explorer.components.tour import Step, Tour

SIDEBAR_WIDTH = 270
_EXAMPLES: dict[str, Any] = {}
_EXAMPLE_LOCKS: dict[str, threading.Lock] = {}
Analysis = TypeVar("Analysis")


class View(pn.viewable.Viewer, Generic[Analysis]):
    """An `Analysis` is the slow, immutable part of a view; all else is drawn from it at once."""

    result = param.Parameter(constant=True, doc="The result that is shown now")
    tab = param.Selector(check_on_set=True, doc="The open tab")

    _example: ClassVar[str]
    _upload_hint: ClassVar[str]
    _parts: ClassVar[Sequence[type[Tab]]]
    _method: ClassVar[Sequence[str]]
    _steps: ClassVar[Sequence[Step]]
    # Parameters that take effect only when the analysis is run again, and the button that does so.
    _assumptions: ClassVar[tuple[str, ...]] = ()
    _rerun_label: ClassVar[str] = "Refit"
    _reruns_itself: ClassVar[bool] = False

    # What a page supplies.

    @classmethod
    def _analyse(cls, data: Data, progress: Progress) -> Analysis:
        raise NotImplementedError

    @classmethod
    def _example_data(cls, progress: Progress) -> Analysis:
        return cls._analyse(cls._example, progress)

    def _open(self, files: Mapping[str, bytes], progress: Progress) -> Analysis:
        return self._analyse(files, progress)

    def _reanalyse(self, assumptions: Mapping[str, Any], progress: Progress) -> Analysis:
        """Runs in a thread: it may read `_loaded`, and must change nothing."""
        raise NotImplementedError

    def _adopt(self, analysis: Analysis) -> dict[str, Any]:
        """Fit the parameters' choices and bounds to new data; give their opening values."""
        raise NotImplementedError

    def _controls(self) -> list[Any]:
        raise NotImplementedError

    def _conclude(self, changed: Changes) -> None:
        """Work out whatever the changes affect, and `_announce` it."""
        raise NotImplementedError

    def _python(self, data: str) -> list[str]:
        """Lines that rebuild the result from `data`, and name it `result`."""
        raise NotImplementedError

    def _fit(self) -> engine.Result[Any]:
        """The fit that the page rests on, for its estimates and diagnostics."""
        return self.result

    # What every page does.

    @classmethod
    def _example_analysis(cls) -> Any:
        """Worked out once and shared by all visitors, which is safe as nothing can change it."""
        with _EXAMPLE_LOCKS.setdefault(cls._example, threading.Lock()):
            if cls._example not in _EXAMPLES:
                _EXAMPLES[cls._example] = cls._example_data(silent)
        return _EXAMPLES[cls._example]

    def __init__(self, data: Data | None = None, **state: Any) -> None:
        super().__init__()
        self._quiet = self._following = False
        self._pinned: dict[str, str] = {}
        parts: list[type[Tab]] = [*self._parts, About]
        self._tab_types = {tab.title: tab for tab in parts}
        self._built: dict[str, Tab] = {}
        self._undrawn = dict.fromkeys(self._tab_types, Changes(fresh=True))
        self.param.tab.objects = list(self._tab_types)
        self._runner, self._tour = Runner(), Tour(self._steps, self._tour_step)
        self._headline, self._notes, self._stale = html.Text(), html.Text(), html.Text()
        self._preview = html.Text()
        self._pin_button: Any = None
        self._source = self._example if data is None else data if isinstance(data, str) else None
        self._loaded: Analysis = (
            self._example_analysis() if data is None else self._analyse(data, silent)
        )
        self._shown = self._loaded
        self._opening = self._adopt(self._loaded)
        self.param.update(**self._opening)
        self._lay_out()
        self.param.watch(self._on_change, self._state_names)
        self._reset()
        if state:
            self._set_quietly(state)
            assumptions = self._current_assumptions()
            stale = assumptions != self._applied
            self._show(self._reanalyse(assumptions, silent) if stale else self._loaded, assumptions)

    def _lay_out(self) -> None:
        # Only the headers. Panel keeps a hidden tab's panes half alive, and updating one of those
        # sends the browser to the internet for a stylesheet.
        headers = [(title, pn.Spacer(height=0, margin=0)) for title in self._tab_types]
        self._tabs = pn.Tabs(
            *headers, sizing_mode="stretch_width", margin=(0, 6), stylesheets=[TABS_CSS]
        )
        self._content = pn.Column(sizing_mode="stretch_width", margin=(2, 6))
        titles = self.param.tab.objects
        self._tabs.param.watch(lambda event: setattr(self, "tab", titles[event.new]), "active")
        self._sidebar = [*self._controls(), *toolbar(self)]
        top = (
            self._tour.panel,
            self._runner.panel,
            self._stale,
            self._preview,
            self._headline,
            self._notes,
        )
        self._main = pn.Column(*top, self._tabs, self._content, sizing_mode="stretch_width")

    def __panel__(self) -> Any:
        sidebar = pn.Column(*self._sidebar, width=SIDEBAR_WIDTH)
        return pmui.Row(sidebar, self._main, sizing_mode="stretch_width", theme_config=MATERIAL)

    @property
    def _state_names(self) -> list[str]:
        return [name for name in self.param if name not in ("name", "result")]

    def _changes(self) -> dict[str, Any]:
        """The state that differs from how these data opened."""
        opening = self._opening_state()
        return {
            name: getattr(self, name) for name in opening if getattr(self, name) != opening[name]
        }

    def _opening_state(self) -> dict[str, Any]:
        defaults = {name: self.param[name].default for name in self._state_names}
        return defaults | {"tab": self.param.tab.objects[0]} | self._opening

    def _current_assumptions(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._assumptions}

    def _set_quietly(self, state: Mapping[str, Any]) -> None:
        self._quiet = True
        try:
            self.param.update(**state)
        finally:
            self._quiet = False

    def _on_change(self, *events: Any) -> None:
        if self._quiet:
            return
        changed = Changes(frozenset(event.name for event in events))
        if pn.state.curdoc is not None and pn.state.curdoc.session_context and not pn.state.loaded:
            # Until the browser says that it is ready, Panel drops changes to plots.
            pn.state.onload(lambda: self._respond(changed))
        else:
            self._respond(changed)

    def _respond(self, changed: Changes) -> None:
        self._refresh(changed)
        if self._reruns_itself and changed(*self._assumptions):
            param.parameterized.async_executor(self._follow)

    async def _follow(self) -> None:
        """Rerun until the result matches the controls, without a job for every step of a drag."""
        if self._following:
            return
        self._following, tried = True, self._applied
        try:
            while (wanted := self._current_assumptions()) not in (self._applied, tried):
                tried = wanted
                await self._rerun()
        finally:
            self._following = False

    def _refresh(self, changed: Changes) -> None:
        self._undrawn = {title: earlier | changed for title, earlier in self._undrawn.items()}
        with QUEUE.paused(), redrawing(self._main):
            self._conclude(changed)
            if (layout := list(self._drawn(self.tab).layout)) != self._content.objects:
                self._content.objects = layout
            self._tabs.active = self.param.tab.objects.index(self.tab)
            waiting = self._current_assumptions() != self._applied and not self._reruns_itself
            message = f"Assumptions have changed. Press {self._rerun_label} to see their effect."
            self._stale.show(html.box(message, style="warning") if waiting else "")

    def _drawn(self, title: str) -> Tab:
        """A tab, built and up to date."""
        if title not in self._built:
            self._built[title] = self._tab_types[title](self)
        tab = self._built[title]
        tab.draw(self, self._undrawn[title])
        self._undrawn[title] = Changes()
        return tab

    def _all_plots(self) -> list[Plot]:
        return [plot for title in self._tab_types for plot in self._drawn(title).plots]

    def _script(self) -> str:
        light = {k: v for k, v in self._changes().items() if k not in (*self._assumptions, "tab")}
        arguments = "".join(f", {name}={value!r}" for name, value in light.items())
        lines = [
            "from baranov import engine, explorer\n",
            *self._python(repr(self._source or "path/to/your/data")),
            f"explorer.{type(self).__name__}(result{arguments})",
        ]
        return "\n".join(lines)

    def _announce(
        self,
        result: engine.Result[Any],
        finding: str,
        figures: Sequence[html.KeyFigure],
        others: Sequence[engine.Result[Any]] = (),
    ) -> None:
        """Put a result at the top of the page, with the notes of any `others` that are drawn."""
        self._finding, self._figures = finding, figures
        with param.parameterized.edit_constant(self):
            self.result = result
        self._headline.show(html.headline(result, finding, figures, self._pinned))
        self._notes.show(html.notes([result, *others]))

    def _show(self, analysis: Analysis, assumptions: Mapping[str, Any]) -> None:
        self._shown, self._applied = analysis, dict(assumptions)
        self._refresh(Changes(fresh=True))

    def _reset(self) -> None:
        self._runner.cancel()
        self._preview.show("")
        self._set_quietly(self._opening_state())
        self._show(self._loaded, self._current_assumptions())
        self._pin(False)

    def _pin(self, pinned: bool) -> None:
        plots = self._all_plots() if pinned or self._pinned else []
        self._pinned = {figure.label: figure.value for figure in self._figures if pinned}
        self._pin_button.label = "Unpin" if pinned else "Pin"
        with redrawing(self._main):
            for plot in plots:
                plot.pin(pinned)
            self._headline.show(
                html.headline(self.result, self._finding, self._figures, self._pinned)
            )

    async def _rerun(self, event: Any = None) -> None:
        assumptions = self._current_assumptions()
        await self._runner.run(
            self._rerun_label,
            lambda progress: self._reanalyse(assumptions, progress),
            lambda analysis: self._show(analysis, assumptions),
            heavy=not self._reruns_itself,
        )

    async def _catch_up(self) -> None:
        if self._current_assumptions() != self._applied:
            await self._rerun()

    async def _load(self, files: Mapping[str, bytes]) -> None:
        """The preview comes first, so that it is there to read while the analysis runs, or if it fails."""

        def work(progress: Progress) -> tuple[str, Analysis | None]:
            read = preview(resolve(files)[0])
            offer(progress, (read, None))
            return read, self._open(files, progress)

        def adopt(outcome: tuple[str, Analysis | None]) -> None:
            read, analysis = outcome
            if analysis is not None:
                self._quiet, self._loaded, self._source = True, analysis, None
                self._opening = self._adopt(analysis)
                self._reset()
            self._preview.show(read)

        await self._runner.run("Loading", work, adopt)

    def _apply(self, state: Mapping[str, Any]) -> list[str]:
        """Set what can be set, and say why the rest could not be."""
        refused = []
        self._quiet = True
        for name, value in state.items():
            try:
                if name not in self._state_names:
                    raise ValueError("this page has no such control")
                setattr(self, name, value)
            except (ValueError, TypeError) as error:
                refused.append(f"{name} = {value!r}: {error}")
        self._quiet = False
        self._refresh(Changes(fresh=True))
        return refused

    async def _tour_step(self, state: Mapping[str, Any]) -> None:
        self._runner.cancel()
        self._apply(self._opening_state() | dict(state))
        opening = self._opening_state()
        if all(getattr(self, name) == opening[name] for name in self._assumptions):
            self._show(self._loaded, self._current_assumptions())
        await self._catch_up()

    def _tables(self) -> dict[str, pd.DataFrame]:
        drawn = {f"plot {plot.figure.name}": plot.table() for plot in self._all_plots()}
        return self.result.to_frames() | drawn
