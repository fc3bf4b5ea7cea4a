"""A record stands in for a fit only where it is of the same likelihood."""

from dataclasses import replace

import numpy as np
import pytest

from baranov import engine
from baranov.engine.api.load import with_settings
from baranov.engine.api.request import Request
from baranov.engine.ensemble.numerics import numerics


def taken_up(result, inputs):
    """The fit of these inputs, given that result's record; and the steps that it took."""
    steps = []
    with numerics():
        return replace(Request.of(result), inputs=inputs).fit(steps.append), steps


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("state-space", {"sd_catch": 0.1}),
        ("state-space", {"fixed": {"M": 0.25}}),
        ("state-space", {"fleets": {"trap": {"flat_above_age": 7}}}),
        ("catch-at-age", {"m_prior": 0.25}),
        ("catch-at-age", {"fixed": {"M": 0.25}}),
    ],
)
def test_settings_that_change_the_fit_get_a_new_one(model, settings, fitted):
    earlier = fitted("whitefish", model)
    fit, steps = taken_up(earlier, with_settings(earlier.inputs, settings))
    anew = engine.fit(earlier, settings=settings)
    assert steps and abs(anew.objective - earlier.objective) > 0.01
    assert fit.estimate.objective == pytest.approx(anew.objective, abs=1e-4)
    abundance = fit.model.derived(fit.values)["abundance"][0]
    np.testing.assert_allclose(abundance, anew.series["abundance"][0], rtol=1e-3)


@pytest.mark.parametrize("model", ["state-space", "catch-at-age"])
def test_a_corrected_catch_gets_a_new_fit_and_a_rule_for_advice_does_not(model, fitted):
    earlier = fitted("whitefish", model)
    catch = earlier.inputs.catch.copy()
    catch[10, 0] *= 1.1
    assert taken_up(earlier, replace(earlier.inputs, catch=catch))[1]
    fit, steps = taken_up(earlier, with_settings(earlier.inputs, {"min_spr": 0.4}))
    assert not steps and fit.estimate.objective == pytest.approx(earlier.objective, abs=1e-8)


def test_a_posterior_rests_on_the_settings_that_it_was_given(fitted, monkeypatch):
    monkeypatch.setattr("baranov.engine.ensemble.chains.WARM_UP", (10,))
    earlier, settings = fitted("whitefish", "catch-at-age"), {"m_prior": 0.25}
    posterior = engine.sample(earlier, settings=settings, steps=200, workers=1)
    anew = engine.fit(earlier, settings=settings)
    assert posterior.table("covariance")["objective"] == pytest.approx(anew.objective, abs=1e-4)
