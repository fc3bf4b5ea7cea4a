from dataclasses import replace

import numpy as np
import pytest

from baranov import engine
from baranov.engine.progress import silent
from baranov.engine.models.stock.sizes import assess
from baranov.engine.models.stock.diagnostics import francis_weights, one_step_ahead
from baranov.engine.models.stock.data.peels import peeled
from support import saving
from support.stocks import random_stock

ONLY_PEELS = {"jitters": 0, "profile_points": 0, "self_tests": 0, "workers": 1}


def until(stock, year):
    kept = {
        name: getattr(stock, name)[stock.years <= year]
        for name in ("years", "effort", "catch", "sample_size", "proportion")
    }
    return replace(stock, **kept)


def test_the_first_peel_is_compared_a_year_back_and_its_reference_years_move():
    stock = random_stock(1, years=23, ages=6, fleets=2).stock
    assert stock.years[-1] == 2022
    found = engine.diagnose(stock, peels=1, **ONLY_PEELS)
    full, short = engine.fit(stock), engine.fit(until(stock, 2021))
    then, now = (fit.series["recruitment"][0].sel(year=2021).item() for fit in (short, full))
    assert found.scalars.estimate["mohn_rho.recruitment"] == pytest.approx(then / now - 1, abs=1e-3)
    total = short.details["total_mortality"][0].sel(year=[2019, 2020, 2021]).mean("year").max()
    peel = found.series["retro_max_annual_mortality"][0].sel(peel="to 2021")
    assert peel.item() == pytest.approx(1 - np.exp(-total.item()), rel=1e-3)


def test_a_peel_takes_a_year_from_the_catch_and_from_a_survey_that_runs_past_it():
    small = random_stock(3, years=20, ages=6, fleets=1)
    complete = replace(
        small.stock, catch=small.truth.catch[0], proportion=small.truth.composition[0]
    )
    stock = engine.load(saving.ices_files(complete, small.truth))

    def ends(one):
        return [
            [one.years[column > 0][-1] for column in table.T]
            for table in (one.catch, one.sample_size)
        ]

    assert ends(stock) == [[2018, 2019]] * 2
    assert ends(peeled(stock, 1)) == [[2017, 2018]] * 2


def test_one_step_residuals_are_near_standard_normal_on_simulated_stocks():
    rng = np.random.default_rng(0)
    fits = [assess(random_stock(seed, 30, 7, 2).stock, "state-space", silent) for seed in range(6)]
    for residuals in zip(*(one_step_ahead(fit, rng) for fit in fits), strict=True):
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


@pytest.mark.parametrize("model", ["state-space", "catch-at-age"])
def test_a_profile_jitters_and_self_tests(model, fitted):
    found = engine.diagnose(
        "whitefish", model, peels=0, jitters=2, profile_points=3, self_tests=3, workers=1
    )
    assert found.converged
    assert found.scalars.estimate["jitter_same"] == 1
    assert abs(found.scalars.estimate["self_test_bias.abundance"]) < 0.3
    profile = found.series["profile"][0]
    held = engine.fit("whitefish", model, settings={"fixed": {"M": profile["value"][0].item()}})
    rise = held.objective - fitted("whitefish", model).objective
    assert profile.sel(component="total")[0].item() == pytest.approx(rise, abs=1e-3)
    np.testing.assert_allclose(profile[:, 1:].sum("component"), profile[:, 0], atol=1e-8)


@pytest.mark.parametrize("model", ["state-space", "catch-at-age"])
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
