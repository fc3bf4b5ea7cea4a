import numpy as np
import pytest

from baranov.engine.models.production import totals
from baranov.engine.models.production.dynamics import Individuals
from support.calculus import production_per_biomass


@pytest.mark.parametrize("seed", range(3))
def test_daily_sums_match_the_closed_form(seed):
    growth, mortality = np.random.default_rng(seed).uniform([[-0.3], [0.05]], 2, (2, 50))
    weight = np.exp(np.linspace(0, 1, 366)[:, None] * growth)
    daily = np.diff(weight, axis=0)
    fish = Individuals(
        weight[0], weight[-1], growth, 0 * growth, daily, weight[1:], daily[:, None], (), ()
    )
    per_fish, _ = totals.over_the_year(fish, mortality)
    np.testing.assert_allclose(per_fish.production, production_per_biomass(growth, mortality), 1e-5)
