"""The last tab of every view: the method, the inputs, and the Python that reproduces the view."""

from typing import Any

from baranov.engine.kinds import kind_of
from baranov.explorer.components import controls, html
from baranov.explorer.components.tab import Changes, Tab

# Panel sends a pane's HTML escaped. The clipboard API is absent on plain HTTP, so use a selection.
_COPY = """
const plain = (text) => new DOMParser().parseFromString(text, "text/html").body.textContent
const area = document.body.appendChild(document.createElement("textarea"))
area.value = plain(plain(code.text))
area.select()
document.execCommand("copy")
area.remove()
"""


class About(Tab):
    title = "How this is computed"

    def __init__(self, view: Any) -> None:
        self._facts, self._code = html.Text(), html.Text()
        copy = controls.button("Copy the Python", None, sizing_mode=None, width=150)
        copy.js_on_click(args={"code": self._code}, code=_COPY)
        method = html.Text("".join(html.paragraph(text) for text in view._method))
        self.layout = [method, self._facts, self._code, copy]

    def draw(self, view: Any, changed: Changes) -> None:
        inputs = view.result.inputs
        facts = html.heading("What was read") + html.bullets(kind_of(inputs).describe(inputs))
        if sources := [f"{name}: {text}" for name, text in inputs.settings.sources.items()]:
            facts += html.heading("Where the inputs come from") + html.bullets(sources)
        self._facts.show(facts + html.heading("The Python that reproduces this view"))
        self._code.show(html.code(view._script()))
