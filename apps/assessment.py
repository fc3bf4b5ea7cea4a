"""How many fish, and which ones does the gear catch?"""

import panel as pn

from baranov.explorer import Assessment
from baranov.explorer.components.page import page

pn.extension()
page(Assessment()).servable()
