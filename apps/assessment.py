"""How many fish, and which ones does the gear catch?"""

import panel as pn

from baranov.explorer import Assessment

pn.extension()
Assessment().as_page().servable()
