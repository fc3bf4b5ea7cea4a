"""What explains the decline?"""

import panel as pn

from baranov.explorer import Hypotheses
from baranov.explorer.components.page import page

pn.extension()
page(Hypotheses()).servable()
