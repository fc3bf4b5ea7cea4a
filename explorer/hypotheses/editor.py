"""A small form that composes a hypothesis."""

from typing import Any

import panel_material_ui as pmui

from baranov.engine import InputError
from baranov.engine.models.life_cycle.settings import PRESSURES
from baranov.engine.simulating import river_of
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


def editor(view: Any) -> list[Any]:
    """Adding to a name again gives that hypothesis a further pressure."""
    style = {"size": "small", "sizing_mode": "stretch_width", "margin": (8, 10)}
    name = pmui.TextInput(label="Name", value="habitat loss", max_length=40, **style)
    base = pmui.Select(label="Starts from", options=[_NONE], **style)
    pressure = pmui.Select(label="Pressure", options=list(_LEVELS), **style)
    level = pmui.FloatInput(label="Level reached", value=0.5, step=0.05, **style)
    years = pmui.IntRangeSlider(
        label="Builds up over",
        start=0,
        end=1,
        size="small",
        sizing_mode="stretch_width",
        margin=(0, 14),
    )
    message = html.Text()

    def follow_data(*events: Any) -> None:
        river = view._loaded.comparison.inputs
        first, last = river["year"][river.used][[0, -1]].tolist()
        base.options = [_NONE, *river.settings.hypotheses]
        if (years.start, years.end) != (first, last):
            years.param.update(
                start=first, end=last, value=((first + last) // 2, (first + 3 * last) // 4)
            )

    def add(event: Any) -> None:
        label, key, (begin, end) = (
            name.value_input.strip() or name.value.strip(),
            _LEVELS[pressure.value][0],
            years.value,
        )
        course = {str(min(begin, end - 1)): PRESSURES[key][0], str(end): level.value}
        hypothesis = view.added.get(label, {}) | {
            key: course,
            "includes": [base.value] * (base.value != _NONE),
        }
        try:
            if not label or label in base.options:
                raise InputError("Give it a name that no other hypothesis has.")
            river_of(view._loaded.comparison, {"hypotheses": {label: hypothesis}})
        except InputError as error:
            message.show(html.box("Not added", error.problems, "error"))
            return
        message.show("")
        view.added = view.added | {label: hypothesis}

    follow_data()
    view.param.watch(follow_data, "result")
    pressure.param.watch(lambda event: setattr(level, "value", _LEVELS[event.new][1]), "value")
    return [name, base, pressure, level, years, controls.button("Add", add), message]
