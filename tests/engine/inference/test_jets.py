import math

import numpy as np
import pytest

from baranov.engine.inference.jets import Jet, through


def equation(x, y):
    return through(lambda z: np.log(-np.expm1(-z) / z), 0.3 + np.exp(x) * y) - 2 / (y + x * x)


@pytest.mark.parametrize(
    "monomial", [(0,), (1,), (0, 0), (0, 1), (1, 1), (0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1)]
)
def test_a_jet_holds_the_taylor_series(monomial):
    point, step = np.random.default_rng(0).uniform(0.5, 1.5, (2, 20)), 2e-3

    def difference(variables, at):
        if not variables:
            return equation(*at)
        move = step * np.eye(2)[variables[0], :, None]
        return (difference(variables[1:], at + move) - difference(variables[1:], at - move)) / (
            2 * step
        )

    series = equation(*(Jet.variable(number, values, 3) for number, values in enumerate(point)))
    ways = math.factorial(monomial.count(0)) * math.factorial(monomial.count(1))
    np.testing.assert_allclose(
        ways * series.terms[monomial], difference(monomial, point), rtol=1e-3, atol=1e-3
    )
