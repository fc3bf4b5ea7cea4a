import numpy as np
import pytest

from baranov import engine
from baranov.data.generators.michigan import SEARCH_RATE, true_values
from baranov.engine.api import bundled_result
from baranov.engine.inference.complex_step import jacobian
from baranov.engine.inference.likelihood import total
from baranov.engine.models.prey.fitting import WhatIf
from baranov.engine.models.prey.model import PreyModel
from baranov.engine.models.prey.outputs import ricker_draws
from support import plain_prey


@pytest.fixture(scope="module")
def model():
    return PreyModel(engine.load("michigan"))


def test_the_example_converges_to_its_truth_and_its_calibrated_course(fitted):
    fit = fitted("michigan")
    assert fit.converged
    assert fit.scalars.lower["search_rate"] < SEARCH_RATE < fit.scalars.upper["search_rate"]
    ration = fit.series["ration_share"].sel(
        statistic="estimate", year=[1970, 1986, 1997, 1998, 1999]
    )
    np.testing.assert_allclose(ration, [0.95, 0.33, 0.5, 0.5, 0.5], atol=0.1)


def test_the_batched_model_equals_scalar_loops(model):
    truth = true_values()
    batch = {name: np.vstack([0.9 * values, values]) for name, values in truth.items()}
    history = model.history(batch)
    ours = history.numbers[1], history.eating.predation[1], history.rations[1]
    for found, plain in zip(
        ours, zip(*plain_prey.history(model.community, truth), strict=True), strict=True
    ):
        np.testing.assert_allclose(
            found, [list(year.values()) for year in plain], rtol=1e-9, atol=1e-11
        )


def test_fixed_ration_predators_eat_their_ration_and_others_less(model):
    e, rations = model.encounters, model.history(true_values()).rations[0]
    np.testing.assert_allclose(rations[:, ~e.searches], e.maximum[:, ~e.searches], rtol=1e-9)
    assert (rations[:, e.searches] < e.maximum[:, e.searches]).all()


def test_derivatives_pass_through_the_fixed_point(model):
    def objective(points):
        return {"value": total(model.terms(model.space.unpack(points)))}

    point = model.space.start
    steps = 1e-5 * np.eye(point.size)
    differences = (objective(point + steps)["value"] - objective(point - steps)["value"]) / 2e-5
    np.testing.assert_allclose(
        jacobian(objective, point)["value"], differences, rtol=1e-5, atol=1e-5
    )


def test_a_shortage_is_finite_and_names_its_years(fitted):
    scenario = WhatIf(fitted("michigan")).result(30)
    assert np.isfinite(scenario.series.to_array()).all()
    assert any("demand more prey" in note and "1986" in note for note in scenario.notes)


def test_ricker_draws_centre_on_a_plain_regression():
    rng = np.random.default_rng(1)
    stock = rng.uniform(1, 9, 40)
    recruits = stock * np.exp(1.2 - 0.3 * stock + rng.normal(0, 0.4, 40))
    derived = {"stock": stock, "recruitment": recruits}
    draws = ricker_draws(
        ["x"], {k: np.tile(v[:, None], (20_000, 1, 1)) for k, v in derived.items()}, rng
    )
    (slope, intercept), covariance = np.polyfit(
        stock[:-2], np.log(recruits / stock)[:-2], 1, cov=True
    )
    log_alpha, beta, _ = draws.values()
    np.testing.assert_allclose([log_alpha.mean(), beta.mean()], [intercept, -slope], rtol=0.01)
    np.testing.assert_allclose(
        [beta.std(), log_alpha.std()], np.sqrt(np.diag(covariance)), rtol=0.05
    )


def test_more_stocking_is_riskier_and_the_rule_lowers_the_risk():
    posterior = bundled_result("michigan", "posterior")
    results = [engine.project(posterior, replicates=1200, workers=n) for n in (1, 2)]
    assert any(note.startswith("Recent recruitment of alewife") for note in results[0].notes)
    one, two = (result.scalars for result in results)
    assert one.equals(two)
    risk = [one.estimate[f"p_low_prey.{level}"] for level in ("50%", "100%", "150%")]
    assert risk[0] < risk[1] < risk[2]
    assert one.estimate["p_low_prey.cut when low"] < risk[1]
    assert 0.25 < one.estimate["mean_stocking.cut when low"] < 1
