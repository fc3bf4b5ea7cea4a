"""A small form that composes a hypothesis."""

from collections.abc import Callable

import panel_material_ui as pmui
from panel.viewable import Viewable

from baranov.engine import InputError
from baranov.engine.api.river import PRESSURES, River
from baranov.explorer.components import controls, html

_NONE = "nothing"
_LEVELS = {
    "Lake habitat left (multiple)": ("habitat", 0.5),
    "Warming (°C)": ("warming", 2.0),
    "Rain (multiple)": ("rainfall", 0.5),
    "Harvest (share a day)": ("harvest", 0.05),
    "Predation (share a day)": ("predation", 0.05),
    "Bycatch (share a year)": ("bycatch", 0.2),
}


class Editor:
    """`add` takes a name and its settings, and may refuse them."""

    def __init__(self, add: Callable[[str, dict[str, object]], None]) -> None:
        style = controls.FIELD
        self._add, self._message = add, html.Text()
        self._name = pmui.TextInput(label="Name", value="habitat loss", max_length=40, **style)
        self._base = pmui.Select(label="Starts from", options=[_NONE], **style)
        self._pressure = pmui.Select(label="Pressure", options=list(_LEVELS), **style)
        self._level = pmui.FloatInput(label="Level reached", value=0.5, step=0.05, **style)
        self._years = pmui.IntRangeSlider(
            label="Builds up over", start=0, end=1, **style | {"margin": (0, 14)}
        )
        self._pressure.param.watch(
            lambda event: self._level.param.update(value=_LEVELS[event.new][1]), "value"
        )
        fields = (self._name, self._base, self._pressure, self._level, self._years)
        self.layout: list[Viewable] = [*fields, controls.button("Add", self._submit), self._message]

    def follow(self, river: River) -> None:
        first, last = river["year"][river.used][[0, -1]].tolist()
        self._base.options = [_NONE, *river.settings.hypotheses]
        if (self._years.start, self._years.end) != (first, last):
            span = ((first + last) // 2, (first + 3 * last) // 4)
            self._years.param.update(start=first, end=last, value=span)

    def _submit(self) -> None:
        label = (self._name.value_input or "").strip() or self._name.value.strip()
        key, base, (begin, end) = _LEVELS[self._pressure.value][0], self._base, self._years.value
        course = {str(min(begin, end - 1)): PRESSURES[key][0], str(end): self._level.value}
        try:
            if not label or label in base.options:
                raise InputError("Give it a name that no other hypothesis has.")
            self._add(label, {key: course, "includes": [base.value] * (base.value != _NONE)})
            self._message.show("")
        except InputError as error:
            self._message.show(html.box("Not added", error.problems, "error"))
