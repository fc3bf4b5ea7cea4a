"""Can the prey carry the predators?"""

import panel as pn

from baranov.explorer import Balance
from baranov.explorer.components.page import page

pn.extension()
page(Balance()).servable()
