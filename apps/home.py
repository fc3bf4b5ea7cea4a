"""Which question do I have?"""

import panel as pn

from baranov.explorer.home import home

pn.extension()
home().servable()
