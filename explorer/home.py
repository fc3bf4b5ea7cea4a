"""The home page: a card for each question."""

from panel.viewable import Viewable

from baranov.explorer.catalogue import PAGES
from baranov.explorer.components import html
from baranov.explorer.components.page import frame


def home() -> Viewable:
    cards = "".join(
        f'<a class="card" href="{page.route}">{html.heading(page.question)}'
        f"{html.paragraph(page.summary)}{html.paragraph(f'After {page.source}', 'source')}</a>"
        for page in PAGES
    )
    body = (
        "<h1>Which question do you have?</h1>"
        "<p>Each page opens on a <b>simulated</b> example, with its answer already drawn. "
        "Move a control, take the tour, or load your own data.</p>"
        f'<div class="cards">{cards}</div>'
        '<p class="source"><code>baranov example NAME FOLDER</code> writes the tables of an example, as a '
        "template for your own. Your files go no further than the computer that runs Baranov.</p>"
    )
    return frame("home", [html.Text(body, margin=(0, 30))], [])
