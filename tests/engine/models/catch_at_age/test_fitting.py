from dataclasses import replace

import numpy as np
import pytest

from baranov import engine
from baranov.engine.api import with_settings
from baranov.engine.models.stock.simulation import observe
from support.stocks import random_stock

MODELS = ["state-space", "catch-at-age"]


@pytest.mark.parametrize("seed", range(4))
def test_a_simulated_truth_is_recovered(seed):
    simulated = random_stock(seed)
    fit = engine.fit(simulated.stock)
    estimate, se = fit.series["abundance"].to_numpy()[:2]
    errors = np.log(estimate / simulated.truth.numbers[0].sum(axis=-1)) / (se / estimate)
    assert fit.converged
    assert np.sqrt(np.mean(errors**2)) < 2


@pytest.mark.parametrize("model", MODELS)
def test_a_survey_kills_nothing_and_tracks_the_stock(model):
    simulated = random_stock(1, 25, 7, 2)
    stock, truth = simulated.stock, simulated.truth
    effort = np.column_stack([stock.effort[:, 0], np.ones(25)])
    catchability = truth.catchability.copy()
    catchability[:, :, 1] = 1e-4 / (1 + np.exp(3 - stock.ages))
    truth = replace(
        truth, catchability=catchability, effort=effort, survey_times=np.array([np.nan, 0.5])
    )
    index = (
        1e-4
        / (1 + np.exp(3 - stock.ages))
        * truth.numbers[0]
        * np.exp(-truth.total_mortality[0] / 2)
    )
    np.testing.assert_allclose(truth.catch[0, :, 1], index.sum(axis=1))
    design = with_settings(
        replace(stock, effort=effort, surveys=("fleet2",)),
        {"fleets": {"fleet2": {"sd_index": 0.1}}},
    )
    fit = engine.fit(observe(design, truth, 0.067, np.random.default_rng(0)), model)
    errors = np.log(fit.series["abundance"][0] / truth.numbers[0].sum(axis=-1))
    assert fit.converged and errors.std() < 0.1
    assert fit.series["mean_f"].sel(statistic="estimate", fleet="fleet2").max() == 0


def test_an_age_that_the_data_leave_unbounded_gets_a_prior_and_a_note():
    fit = engine.fit(random_stock(39).stock)
    assert fit.converged and fit.inputs.settings.sd_between_ages == 1
    assert any("catchability.fleet1 (age 12)" in note for note in fit.notes)


def test_a_stock_of_unknowable_size_is_returned_as_failed():
    fit = engine.fit(random_stock(191).stock)
    assert not fit.converged and "recruitment" in fit.convergence.unidentified
    assert fit.notes[0].startswith("Not converged")
    assert fit.to_dict()["series"]["abundance"]["se"][0] is None


@pytest.mark.parametrize("model", MODELS)
def test_a_fleet_that_was_never_sampled_cannot_pass_quietly(model):
    stock = engine.load("whitefish")
    fit = engine.fit(replace(stock, sample_size=stock.sample_size * [1, 0]), model)
    assert any("No sample of ages" in note and "gill" in note for note in fit.notes)


@pytest.mark.parametrize("model", MODELS)
def test_units_change_neither_the_verdict_nor_the_answer(model, fitted):
    plain = fitted("whitefish", model)
    stock = plain.inputs
    scaled = engine.fit(replace(stock, catch=stock.catch / 1000, effort=stock.effort * 1e6), model)
    assert scaled.converged and scaled.objective == pytest.approx(plain.objective, abs=1e-5)
    np.testing.assert_allclose(scaled.series["abundance"] * 1000, plain.series["abundance"], 1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_catchability_is_flat_above_the_chosen_age(model):
    fit = engine.fit("whitefish", model, settings={"fleets": {"trap": {"flat_above_age": 7}}})
    catchability = fit.details["catchability"].sel(statistic="estimate", age=slice(7, None))
    spread = catchability.std("age") / catchability.mean("age")
    assert fit.converged
    assert spread.sel(fleet="trap").max() < 1e-12 < spread.sel(fleet="gill").min()


def test_fixing_every_parameter_at_its_estimate_gives_the_same_objective(fitted):
    free = fitted("whitefish", "state-space")
    fit = engine.fit(free, settings={"fixed": dict(free.parameters.estimate) | {"sigma": 0.1}})
    assert fit.converged and fit.objective == pytest.approx(free.objective, abs=1e-6)
    assert set(fit.parameters.status) == {"fixed"}
    assert any("not part of the state-space model: sigma" in note for note in fit.notes)


def test_one_element_of_a_vector_can_be_fixed():
    fit = engine.fit("whitefish", "catch-at-age", settings={"fixed": {"recruits.2017": 4e5}})
    assert fit.series["recruitment"].sel(year=2017).to_numpy()[:2] == pytest.approx([4e5, 0])


def test_a_result_cannot_be_changed(fitted):
    fit = fitted("whitefish", "state-space")
    before, series, scalars = fit.to_dict(), fit.series, fit.scalars
    series["abundance"][:] = 0
    scalars.loc["M", "estimate"] = 0
    assert fit.to_dict() == before
    with pytest.raises(ValueError, match="read-only"):
        fit.inputs.catch[0, 0] = 1
