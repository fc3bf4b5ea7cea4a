"""The hand-derived Hessian and its factorization, against differences and dense algebra."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from baranov import engine
from baranov.engine.api import with_settings
from baranov.engine.inference.complex_step import jacobian
from baranov.engine.inference.marginal import Marginal
from baranov.engine.inference.scoring import Scoring
from baranov.engine.models.stock.catch_at_age.model import PenalizedModel
from baranov.engine.models.stock.dynamics import data_terms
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


def test_data_likelihood_equals_a_plain_loop():
    simulated = random_stock(5, 8, 4, 2)
    stock, truth = simulated.stock, simulated.truth
    numbers, expected = list(truth.initial_numbers[0]), 0.0
    for y in range(8):
        f = [
            [truth.catchability[0, y, g, a] * stock.effort[y, g] for a in range(4)] for g in (0, 1)
        ]
        z = [simulated.parameters["M"] + f[0][a] + f[1][a] for a in range(4)]
        for g in (0, 1):
            catch = [f[g][a] / z[a] * numbers[a] * (1 - math.exp(-z[a])) for a in range(4)]
            if stock.catch[y, g] > 0:
                expected -= stats.norm.logpdf(math.log(stock.catch[y, g] / sum(catch)), 0, 0.1)
            for a in range(4) if stock.sample_size[y, g] else ():
                fish = stock.sample_size[y, g] * stock.proportion[y, g, a]
                expected -= fish * math.log(catch[a] / sum(catch) + 1e-4)
        left = [n * math.exp(-rate) for n, rate in zip(numbers, z, strict=True)]
        numbers = [truth.later_recruits[0, min(y, 6)], left[0], left[1], left[2] + left[3]]
    terms = data_terms(stock, truth, 0.1)
    assert terms["catch"].value() + terms["ages"].value() == pytest.approx(expected, rel=1e-12)


def test_jacobian_of_the_catch_at_age_model():
    model = PenalizedModel(engine.load("whitefish"))
    start, scoring = model.space.start, Scoring(model.terms, model.space)
    scale = np.array([p.scale == "identity" for p in model.space.parameters]) * (start - 1) + 1
    exact = jacobian(lambda points: {"catch": model.population(points).catch_at_age}, start)[
        "catch"
    ]
    slopes = central_differences(
        lambda x: model.population(x[None]).catch_at_age[0], start, 1e-6 * scale
    )
    np.testing.assert_allclose(exact.T * scale, slopes.T * scale, rtol=1e-5, atol=1e-3)
    gradient = central_differences(scoring.value, start, 1e-6 * scale)
    np.testing.assert_allclose(scoring.score(start)[0] * scale, gradient * scale, 1e-5, 1e-4)
