from dataclasses import replace

import numpy as np
import pytest

from baranov import engine
from baranov.engine.api.load import with_settings
from baranov.engine.models.stock.likelihood import observe
from support import saving
from support.stocks import random_stock

MODELS = ["state-space", "catch-at-age"]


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


@pytest.mark.parametrize("model", MODELS)
def test_a_year_with_no_sample_and_an_age_with_no_fish_leave_the_fit_finite(model):
    stock = random_stock(2, years=25, ages=7, fleets=2).stock
    proportion, size = stock.proportion.copy(), stock.sample_size.copy()
    proportion[..., 4], size[10] = 0, 0
    proportion /= np.maximum(proportion.sum(axis=-1, keepdims=True), 1e-9)
    fit = engine.fit(replace(stock, proportion=proportion, sample_size=size), model)
    assert np.isfinite(fit.objective)
    assert np.isfinite(fit.series["abundance"]).all()


def test_an_index_of_zero_is_said_to_be_dropped():
    files = saving.example_files("whitefish")
    last = engine.load(files).years[-1]
    rows = "".join(f"{last - 2 + i},trawl,{value}\n" for i, value in enumerate((5, 3, 0, 4)))
    fit = engine.fit(
        files
        | {"surveys.csv": f"year,survey,index\n{rows}".encode()}
        | {"biology.csv": _a_year_longer(files)}
    )
    assert fit.inputs.years[-1] == last + 1
    assert any(
        "zero catch or index is not fitted" in note and f"trawl in {last}" in note
        for note in fit.notes
    )


def _a_year_longer(files):
    table = saving.frame(files["biology.csv"])
    last = table[table["year"] == table["year"].max()]
    return (
        table.to_csv(index=False)
        + last.assign(year=last["year"] + 1).to_csv(index=False, header=False)
    ).encode()


def test_kilograms_and_tonnes_get_the_same_verdict():
    files = saving.example_files("whitefish")
    catch = saving.frame(files["catch.csv"]).rename(columns={"catch": "yield_kg"})
    kg, tonnes = (
        engine.fit(
            files
            | {
                "catch.csv": catch.assign(yield_kg=catch["yield_kg"] / unit)
                .to_csv(index=False)
                .encode()
            }
        )
        for unit in (1, 1000)
    )
    assert kg.inputs.by_weight == kg.inputs.fleets
    assert kg.converged and tonnes.converged
    np.testing.assert_allclose(kg.series["ssb"], 1000 * tonnes.series["ssb"], rtol=1e-3)
