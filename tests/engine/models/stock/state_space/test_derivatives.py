"""The hand-derived Hessian and its factorization, against differences and dense algebra."""

from dataclasses import replace

import numpy as np
import pytest

from baranov.engine.api.load import with_settings
from baranov.engine.inference.marginal import Marginal
from baranov.engine.models.stock.state_space.model import StateSpaceModel
from support.calculus import central_differences
from support.stocks import random_stock

OPTIONS = [
    {},
    {"oldest_initial_age": 3, "fleets": {"fleet1": {"flat_above_age": 4}}},
    {"sd_between_ages": 0.7, "fleets": {"fleet2": {"flat_above_age": 2}}},
    {"m_prior": 0.3, "sd_between_ages": 0.7},
    {"attack_survival": 0.5, "sd_between_ages": 0.7},
]


@pytest.fixture(params=OPTIONS)
def model(request):
    stock = random_stock(3, 9, 5, 2).stock
    if "attack_survival" in request.param:
        stock = replace(stock, surveys=("fleet1",), wounds_per_fish=np.full((9, 5), 0.05))
    if "m_prior" in request.param:
        rng = np.random.default_rng(0)
        stock = replace(
            stock,
            surveys=("fleet2",),
            by_weight=stock.fleets,
            counted_weight=rng.uniform(0.2, 3, (9, 2, 5)),
            natural_mortality=rng.uniform(0.1, 0.5, (9, 5)),
            sd_observed=rng.uniform(0.05, 0.3, (9, 2)),
        )
    return StateSpaceModel(with_settings(stock, request.param))


def test_gradient_hessian_and_factor(model):
    marginal = Marginal.at(model, model.space.start, None, expected=False)
    mode, values = marginal.mode.effects, model.space.unpack(model.space.start[None])

    def joint(effects):
        return model.joint(values, effects[None])

    away = mode + np.random.default_rng(0).normal(0, 0.05, mode.size)
    slopes = central_differences(lambda u: joint(u).value()[0], away)
    np.testing.assert_allclose(joint(away).gradient()[0], slopes, rtol=1e-5, atol=1e-5)
    dense = central_differences(lambda u: joint(u).gradient()[0], mode)
    assert marginal.factor.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1], abs=1e-5)
    np.testing.assert_allclose(marginal.factor.solve(dense), np.eye(mode.size), atol=1e-4)


@pytest.mark.parametrize("expected", [False, True])
def test_gradient_of_the_marginal_likelihood(model, expected):
    here = Marginal.at(model, model.space.start, None, expected)
    slopes = central_differences(
        lambda point: Marginal.at(model, point, here.mode.effects, expected).value, here.point, 1e-4
    )
    np.testing.assert_allclose(here.slopes()[0], slopes, atol=2e-4)
