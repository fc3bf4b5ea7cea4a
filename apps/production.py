"""Is harvest within production?"""

import panel as pn

from baranov.explorer import Production
from baranov.explorer.components.page import page

pn.extension()
page(Production()).servable()
