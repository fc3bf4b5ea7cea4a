"""A guided tour: each step sets the controls and asks the room a question."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any, NamedTuple

import panel as pn

from baranov.explorer.components import controls, html


class Step(NamedTuple):
    text: str
    question: str
    state: Mapping[str, Any]


class Tour:
    def __init__(
        self, steps: Sequence[Step], apply: Callable[[Mapping[str, Any]], Awaitable[None]]
    ) -> None:
        self._steps, self._apply, self._index = steps, apply, 0
        self._text = html.Text()
        fixed: dict[str, Any] = {"sizing_mode": None, "width": 64, "margin": (10, 2)}
        self._back = controls.button("Back", self._on_back, **fixed)
        self._next = controls.button("Next", self._on_next, primary=True, **fixed)
        close = controls.button("Close", self._on_close, **fixed)
        self.panel = pn.Row(
            self._text, self._back, self._next, close, visible=False, sizing_mode="stretch_width"
        )

    async def go(self, index: int) -> None:
        self._index, step = index, self._steps[index]
        title = f"Step {index + 1} of {len(self._steps)}: {step.question}"
        self._text.show(html.box(title, [step.text]))
        self._back.disabled, self._next.disabled = index == 0, index == len(self._steps) - 1
        self.panel.visible = True
        await self._apply(step.state)

    async def start(self, event: Any) -> None:
        await self.go(0)

    async def _on_back(self, event: Any) -> None:
        await self.go(max(self._index - 1, 0))

    async def _on_next(self, event: Any) -> None:
        await self.go(min(self._index + 1, len(self._steps) - 1))

    def _on_close(self, event: Any) -> None:
        self.panel.visible = False
