from dataclasses import replace

import numpy as np
import pytest

from baranov.engine.analysis.fit import fit_of
from baranov.engine.ensemble.numerics import numerics
from baranov.engine.models.stock.diagnostics import francis_weights
from baranov.engine.models.stock.state_space.model import StateSpaceModel
from baranov.engine.progress import silent
from support.stocks import random_stock


@pytest.mark.slow
def test_one_step_residuals_are_near_standard_normal_on_simulated_stocks():
    rng = np.random.default_rng(0)
    models = [StateSpaceModel(random_stock(seed, 30, 7, 2).stock) for seed in range(6)]
    with numerics():
        found = [model.one_step_ahead(fit_of(model, silent).estimate, rng) for model in models]
    for residuals in zip(*found, strict=True):
        values = np.stack(residuals)
        known = values[np.isfinite(values)]
        # Linearizing leaves the totals about 0.09 high, which docs/validation.md reports.
        assert abs(known.mean()) < 0.1 + 2 / np.sqrt(known.size)
        assert known.std() == pytest.approx(1, abs=3 / np.sqrt(2 * known.size))
        assert np.mean(np.abs(known) > 1.96) == pytest.approx(0.05, abs=0.7 / np.sqrt(known.size))
        assert abs(np.nanmean(values[:, 1:] * values[:, :-1])) < 0.12


def test_francis_weights_recover_an_overstated_sample_size():
    simulated = random_stock(0, years=400, ages=8, fleets=1)
    stock = replace(simulated.stock, sample_size=4 * simulated.stock.sample_size)
    assert francis_weights(stock, simulated.truth.composition[0])["fleet1"] == pytest.approx(
        0.25, rel=0.2
    )
