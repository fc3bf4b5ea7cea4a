"""Can the prey carry the predators?"""

import panel as pn

from baranov.explorer import Balance

pn.extension()
Balance().as_page().servable()
