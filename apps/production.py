"""Is harvest within production?"""

import panel as pn

from baranov.explorer import Production

pn.extension()
Production().as_page().servable()
