"""Observations drawn from known parameters, with the errors that the likelihood assumes."""

import numpy as np
import pandas as pd

from baranov.engine.inference.parameters import Values
from baranov.engine.models.prey.model import PreyModel


def observe(model: PreyModel, truth: Values, rng: np.random.Generator) -> pd.DataFrame:
    """A new observations table, with values wherever the model's own has them."""
    expected = {
        name: v[0, model.observed[name].years]
        for name, v in model.predicted(truth, model.history(truth)).items()
    }
    diets = [
        name for name, observed in model.observed.items() if observed.series.quantity == "diet"
    ]
    gammas = {
        name: np.maximum(rng.gamma((model.settings.diet_sample_size + 1) * expected[name]), 1e-30)
        for name in diets
    }
    tables = []
    for name, observed in model.observed.items():
        error = truth["sigma"].item() * rng.normal(0, np.sqrt(observed.variance))
        if name in diets:
            values = gammas[name] / sum(gammas.values())
        else:
            on_logs = observed.series.quantity in ("acoustic", "consumption")
            values = expected[name] * np.exp(error) if on_logs else expected[name] + error
        tables.append(
            pd.DataFrame(
                {
                    "series": name,
                    "year": model.years[observed.years],
                    "value": values,
                    "variance": observed.variance,
                }
            )
        )
    return pd.concat(tables, ignore_index=True)
