"""A column whose changes reach the browser together, whether it is served or in a notebook."""

from collections.abc import Iterator
from contextlib import contextmanager

import panel as pn
from bokeh.document import Document
from bokeh.model import Model

# Where Panel's Jupyter extension serves its files.
_LOCAL_FILES = "/panel-preview/static/extensions/panel/"


class Redrawn(pn.Column):
    _notebooks: tuple[Document, ...] = ()

    def _get_model(
        self,
        doc: Document,
        root: Model | None = None,
        parent: Model | None = None,
        comm: object = None,
    ) -> Model:
        self._notebooks += (doc,) * (comm is not None)
        return super()._get_model(doc, root, parent, comm)

    @contextmanager
    def redrawing(self) -> Iterator[None]:
        for document in self._notebooks if pn.config.inline else ():
            # Panel inlines stylesheets on first display only, and then asks the internet for them.
            document.template_variables["dist_url"] = _LOCAL_FILES
        with pn.io.hold():
            yield
        # A notebook hears of changes to Bokeh's own models only when told.
        pn.io.push_notebook(self)
