"""The frame around a served view, and its state in the URL."""

import json
from html import escape
from typing import Any
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui
from bokeh.themes import Theme
from panel.io.resources import get_dist_path
from panel.util import edit_readonly

from baranov.explorer.catalogue import PAGES
from baranov.explorer.components import html
from baranov.explorer.components.theme import MATERIAL
from baranov.explorer.components.view import SIDEBAR_WIDTH, View


def frame(route: str, main: list[Any], sidebar: list[Any]) -> Any:
    if pn.state.curdoc is not None:
        # The page restyles, in the browser, every part of a plot that the theme does not name.
        parts = ("Axis", "Legend", "ColorBar", "Title", "Grid", "Plot")
        pn.state.curdoc.theme = Theme(json={"attrs": {part: {} for part in parts}})
        # Unless told where they are, Panel looks for some stylesheets on the internet.
        pn.state.curdoc.template_variables["dist_url"] = get_dist_path()
    links = "".join(
        f'<a href="{name}"{" aria-current=page" * (name == route)}>{escape(name.title())}</a>'
        for name in ("home", *(page.route for page in PAGES))
    )
    site = pmui.Page(
        title="Baranov",
        site_url="home",
        header=[html.Text(f"<nav>{links}</nav>", align="center")],
        main=main,
        sidebar=sidebar,
        sidebar_width=SIDEBAR_WIDTH,
        sidebar_variant="persistent",
        theme_toggle=False,
        dark_theme=False,
        theme_config=MATERIAL,
        sx={"& .MuiToolbar-root": {"minHeight": 46}},
        busy_indicator=None,
    )
    _ignore_other_visitors(site)
    return site


def _ignore_other_visitors(site: Any) -> None:
    """A page follows whether the whole server is busy, so one visitor's move would update every page."""
    with edit_readonly(site):
        site.busy = False
    # From panel-material-ui 0.17 it does so by a watcher, and not by a reference.
    while getattr(site, "_busy_watchers", None):
        pn.state.param.unwatch(site._busy_watchers.pop())
    site._watch_busy = lambda: None


def page(view: View[Any]) -> Any:
    """A view as a page of the site. Its jobs stop when the visitor leaves."""
    route = next(page.route for page in PAGES if page.view == type(view).__name__)
    warning = html.Text()
    asked = {
        name: _decode(values[-1].decode(errors="replace"))
        for name, values in (pn.state.session_args or {}).items()
        if not name.startswith("bokeh-") and name != "theme"
    }
    if asked and (refused := view._apply(asked)):
        warning.show(html.box("Part of this link was ignored", refused, "warning"))
    pn.state.onload(view._catch_up)
    if (location := pn.state.location) is not None:

        def write_url(*events: Any) -> None:
            changes = {name: _encode(value) for name, value in view._changes().items()}
            location.search = f"?{urlencode(changes)}" if changes else ""

        view.param.watch(write_url, view._state_names)
    pn.state.on_session_destroyed(lambda context: view._runner.stop())
    return frame(route, [warning, view._main], view._sidebar)


def _decode(text: str) -> Any:
    try:
        # NaN would pass every check of bounds.
        return json.loads(text, parse_constant=str)
    except (ValueError, RecursionError):
        return text


def _encode(value: Any) -> str:
    return value if isinstance(value, str) and _decode(value) == value else json.dumps(value)
