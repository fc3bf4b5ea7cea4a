"""What explains the decline?"""

import panel as pn

from baranov.explorer import Hypotheses

pn.extension()
Hypotheses().as_page().servable()
