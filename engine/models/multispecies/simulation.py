"""Observations drawn from known parameters, with the errors that the likelihood assumes."""

import numpy as np
import pandas as pd

from baranov.engine.arrays import Array
from baranov.engine.inference.parameters import Values
from baranov.engine.models.multispecies.model import FoodWebModel


def observe(model: FoodWebModel, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
    """A new observations table, with values wherever the model's own has them."""
    tables = []
    values: Array
    for name, batch in model.expected(model.history(truth)).items():
        observed, expected, (years, classes) = model.observed[name], batch[0], model.axes_of(name)
        size, cells = int(np.ceil(observed.series.weight)), observed.cells
        if observed.is_composition:
            counts = rng.multinomial(size, expected)
            sample, found = np.nonzero(counts)
            cells, values = (cells[0][sample], found), counts[sample, found]
        elif observed.series.quantity == "stocked_share":
            values = rng.binomial(size, expected) / size
        else:
            values = expected * rng.lognormal(
                0, truth["sigma"].item() / np.sqrt(observed.series.weight), len(expected)
            )
        month = cells[1] + 1 if len(cells) == 3 else np.nan
        group = classes[cells[-1]] if len(cells) > 1 else np.nan
        tables.append(
            pd.DataFrame(
                {
                    "series": name,
                    "year": years[cells[0]],
                    "month": month,
                    "class": group,
                    "value": values,
                }
            )
        )
    return pd.concat(tables, ignore_index=True)
