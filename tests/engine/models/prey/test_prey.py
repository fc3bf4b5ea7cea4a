import numpy as np
import pytest

from baranov import engine
from baranov.data.generators.michigan import SEARCH_RATE, true_values
from baranov.engine.api import bundled_result, with_settings
from baranov.engine.ensemble.chunks import Chunk
from baranov.engine.inference.complex_step import jacobian
from baranov.engine.inference.likelihood import total
from baranov.engine.models.prey.fitting import WhatIf
from baranov.engine.models.prey.model import PreyModel
from baranov.engine.models.prey.outputs import ricker_draws
from baranov.engine.models.prey.projection import Futures
from support import plain_prey, saving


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


@pytest.mark.parametrize("lag", [0, 2])
def test_ricker_draws_centre_on_a_plain_regression(lag):
    rng = np.random.default_rng(1)
    stock = rng.uniform(1, 9, 40)
    recruits = stock * np.exp(1.2 - 0.3 * stock + rng.normal(0, 0.4, 40))
    derived = {"stock": stock, "recruitment": np.roll(recruits, lag)}
    draws = ricker_draws(
        {"x": lag}, {k: np.tile(v[:, None], (20_000, 1, 1)) for k, v in derived.items()}, rng
    )
    (slope, intercept), covariance = np.polyfit(
        stock[: -2 - lag], np.log(recruits / stock)[: -2 - lag], 1, cov=True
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


def edited(name, change):
    files = saving.example_files("michigan")
    return files | {name: change(saving.frame(files[name])).to_csv(index=False).encode()}


def test_the_objective_equals_a_plain_sum(model):
    truth = true_values()
    found = total(model.terms(truth)).item()
    assert found == pytest.approx(plain_prey.objective(model.community, truth), abs=1e-6)


@pytest.mark.parametrize(("given", "lag"), [(None, 2), (1, 1), (3, 3)])
def test_a_projection_takes_its_parents_as_the_regression_does(given, lag):
    """The prey start at age 2, so the recruits are themselves spawners."""
    community = engine.load("michigan")
    older = community.rows("prey").assign(age=lambda rows: rows["age"] + 2)
    series = {name: None for name in community.settings.series if name != "total consumption"}
    changes = {"prey": {"alewife": {"recruit_lag_years": given}}, "projection": {"years": 5}}
    model = PreyModel(
        with_settings(community.with_table("prey", older), changes | {"series": series}, False)
    )
    assert model.lags["alewife"] == lag
    curve = {"log_alpha": -0.5, "beta": 1e-11, "variance": 0.0}
    truth = true_values() | {
        f"ricker_{key}.{name}": np.full((1, 1), value)
        for key, value in curve.items()
        for name in model.species
    }
    numbers, solve = list(model.history(truth).numbers[0]), model.predation.solve
    years = len(numbers)

    def recording(year, alive, *others):
        numbers.append(alive[0].copy())
        return solve(year, alive, *others)

    model.predation.solve = recording
    Futures(model, truth).run(1.0, Chunk(0, 0, 1))
    alewife = np.array(numbers[years:])[:, model.species["alewife"]]
    parents = alewife.sum(axis=1)[years - lag : -lag]
    np.testing.assert_allclose(alewife[years:, 0], parents * np.exp(-0.5 - 1e-11 * parents))


def test_a_lag_that_cannot_be_is_refused():
    with pytest.raises(engine.InputError, match="recruit_lag_years from 0 to 32"):
        engine.fit("michigan", settings={"prey": {"alewife": {"recruit_lag_years": 35}}})


def test_january_predators_are_averaged_over_the_year(model):
    def january(rows):
        z = 0.3 + 0.2 * rows["age"]
        return rows.assign(total_mortality=z, abundance=rows["abundance"] * z / (1 - np.exp(-z)))

    stated = {"predator_numbers": "january"}
    community = with_settings(engine.load(edited("predators.csv", january)), stated)
    np.testing.assert_allclose(
        PreyModel(community).encounters.abundance, model.encounters.abundance
    )
    with pytest.raises(engine.InputError, match="January numbers need the column total_mortality"):
        engine.fit("michigan", settings=stated)
    unstated = engine.fit("michigan", settings={"predator_numbers": None})
    assert any("taken as mid-year numbers" in note for note in unstated.notes)
