"""Are predators short of food?"""

import panel as pn

from baranov.explorer import Predation

pn.extension()
Predation().as_page().servable()
