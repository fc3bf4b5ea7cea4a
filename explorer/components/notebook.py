"""What a view needs in order to redraw in a notebook."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import panel as pn

# Where Panel's Jupyter extension serves its files.
_LOCAL_FILES = "/panel-preview/static/extensions/panel/"


@contextmanager
def redrawing(layout: Any) -> Iterator[None]:
    """Changes within it reach the browser together, whether it is served or in a notebook."""
    for reference in layout._models:
        _, _, document, comm = pn.state._views.get(reference, (None,) * 4)
        if comm is not None and pn.config.inline:
            # Panel inlines stylesheets on first display only, and then asks the internet for them.
            document.template_variables["dist_url"] = _LOCAL_FILES
    with pn.io.hold():
        yield
    # A notebook hears of changes to Bokeh's own models only when told.
    pn.io.push_notebook(layout)
