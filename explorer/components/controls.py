"""Widgets in the house style, and view parameters derived from declared settings."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from pydantic import BaseModel

from baranov.explorer.components import html
from baranov.explorer.components.theme import INK

_WIDE = {"sizing_mode": "stretch_width", "margin": (8, 10)}


def setting(
    declared: type[BaseModel], name: str, label: str, step: float = 0.01
) -> param.Parameter:
    """A view parameter with a setting's default, bounds and description."""
    field = declared.model_fields[name]
    if field.annotation is bool:
        return param.Boolean(field.default, label=label, doc=field.description)
    limits = {
        key: getattr(limit, key)
        for limit in field.metadata
        for key in ("ge", "gt", "le", "lt")
        if hasattr(limit, key)
    }
    return param.Number(
        None if field.is_required() else field.default,
        bounds=(limits.get("ge", limits.get("gt")), limits.get("le", limits.get("lt"))),
        inclusive_bounds=("gt" not in limits, "lt" not in limits),
        step=step,
        label=label,
        doc=field.description,
    )


def widget(parameter: param.Parameter, slider: bool = False, **options: Any) -> Any:
    """The widget that suits a parameter, bound to it both ways."""
    options = _WIDE | {"size": "small", "description": ""} | options
    if isinstance(parameter, param.Boolean):
        return pmui.Checkbox.from_param(parameter, **options | {"margin": (0, 10)})
    if isinstance(parameter, param.Selector):
        return pmui.Select.from_param(parameter, **options)
    if slider:
        kind = pmui.IntSlider if isinstance(parameter, param.Integer) else pmui.FloatSlider
        digits = "0" if kind is pmui.IntSlider else "0.0[0]"
        small = {"& .MuiFormLabel-root": {"fontSize": 14, "color": INK}}
        control = kind.from_param(
            parameter, **{"format": digits, "sx": small} | options | {"margin": (0, 14)}
        )
        control._debounce = 5  # ms; Panel waits 50 before it answers
        return control
    box = pmui.IntInput if isinstance(parameter, param.Integer) else pmui.FloatInput
    return box.from_param(parameter, **options)


def widgets(view: param.Parameterized, *names: str, slider: bool = False) -> list[Any]:
    return [widget(view.param[name], slider) for name in names]


def button(label: str, on_click: Any, primary: bool = False, **options: Any) -> Any:
    options = {"size": "small", "sizing_mode": "stretch_width", "margin": (4, 10)} | options
    variant = "contained" if primary else "outlined"
    return pmui.Button(label=label, on_click=on_click, variant=variant, **options)


def folded(title: str, build: Callable[[], list[Any]]) -> Any:
    """Controls that are out of the way, and not even built, until they are wanted."""
    column = pn.Column(sizing_mode="stretch_width")

    def fill(event: Any) -> None:
        column.objects = column.objects or build()

    accordion = pmui.Accordion(
        (title, column),
        sizing_mode="stretch_width",
        margin=(6, 10),
        variant="outlined",
        disable_gutters=True,
        title_variant="subtitle2",
        sx={"& .MuiAccordionDetails-root": {"padding": "0 0 8px"}},
    )
    accordion.param.watch(fill, "active")
    return accordion


def caption(text: str) -> html.Text:
    return html.Text(html.paragraph(text, "source"))


def grid(*figures: Any, width: int = 400) -> Any:
    """Plots side by side, wrapping where each would be narrower than `width`."""
    panes = [
        pn.Column(
            pn.pane.Bokeh(figure, sizing_mode="stretch_width", margin=0),
            margin=(2, 4),
            styles={"flex": f"1 1 {width}px", "width": f"{width}px", "min-width": "0"},
        )
        for figure in figures
    ]
    return pn.Row(*panes, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})
