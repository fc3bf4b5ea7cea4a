"""Are predators short of food?"""

import panel as pn

from baranov.explorer import Predation
from baranov.explorer.components.page import page

pn.extension()
page(Predation()).servable()
