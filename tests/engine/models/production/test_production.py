import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baranov import engine
from baranov.data.generators import huron
from baranov.engine.models.production import change, totals
from baranov.engine.models.production.dynamics import Individuals
from baranov.explorer.production.text import headline
from support.environment import baranov, shared


def closed_form(growth, mortality):
    """P / B0."""
    return growth * np.expm1(growth - mortality) / (growth - mortality)


@pytest.mark.parametrize("seed", range(3))
def test_daily_sums_match_the_closed_form(seed):
    growth, mortality = np.random.default_rng(seed).uniform([[-0.3], [0.05]], 2, (2, 50))
    weight = np.exp(np.linspace(0, 1, 366)[:, None] * growth)
    daily = np.diff(weight, axis=0)
    fish = Individuals(
        weight[0], weight[-1], growth, 0 * growth, daily, weight[1:], daily[:, None], (), ()
    )
    per_fish, _ = totals.over_the_year(fish, mortality)
    np.testing.assert_allclose(per_fish.production, closed_form(growth, mortality), 1e-5)


def test_the_real_stock_agrees_with_instantaneous_growth(fitted):
    folder = shared("data/wfm03")
    ours = json.loads(baranov("production", folder, "--species", "lake whitefish", "--json").stdout)
    fit = fitted(folder)
    numbers, z = (fit.details[name][0, :-1].to_numpy() for name in ("numbers", "total_mortality"))
    weight, mature = fit.inputs.weight_kg, fit.inputs.maturity[:-1]
    start, end = weight[:-1], weight[1:, [*range(1, 12), 11]]
    growth = np.log(end / start) + 1e-12
    somatic = numbers * start * closed_form(growth, z)
    # 6.8% of the mass of the fish alive on day 293; the mass is grown again before or after it.
    day = 293 / 365
    grams = 1000 * start * np.exp(growth * day) * (1 + 0.068 * mature * day)
    gametes = 0.068 * mature * grams / 1000
    expected = (somatic + numbers * gametes * -np.expm1(-z) / z).sum(axis=1)
    total = np.add(
        *(ours["series"][f"production.{stage}"]["estimate"] for stage in ("subadult", "adult"))
    )
    # In the default water fish grow late in the year, when fewer are alive than the formula assumes.
    assert 0.94 < total[:-1].sum() / expected.sum() < 1
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    steady = engine.production(
        files | {"temperature.csv": b"day,temperature_c\n1,6\n365,6"}, "lake whitefish"
    )
    np.testing.assert_allclose(
        steady.series["production"][0, :-1].sum("stage"), expected, rtol=0.03
    )
    assert 0 < ours["scalars"]["pb.adult"]["estimate"] < ours["scalars"]["pb.subadult"]["estimate"]


def test_the_huron_chain_meets_its_calibration_and_reloads(tmp_path):
    result = engine.production("huron")
    ratios = result.scalars.estimate[["pb.juvenile", "pb.subadult", "pb.adult"]]
    assert result.converged and list(ratios) == pytest.approx([2.1, 0.46, 0.22], rel=0.15)
    assert "calibrated" in result.inputs.settings.name and "simulated" in result.notes[0]
    series = result.series.sel(statistic="estimate")
    np.testing.assert_allclose(series["consumption_of"].sum("prey"), series["consumption"])
    numbers = result.inputs["numbers"]
    np.testing.assert_allclose(numbers[:, :-2, 0] * 0.4 * 0.75, numbers[:, 2:, 2])
    result.save(tmp_path / "huron.nc")
    assert engine.production(tmp_path / "huron.nc").to_dict() == result.to_dict()


def test_regions_are_fitted_apart_and_summed(tmp_path):
    engine.fit("huron").save(tmp_path / "fit.nc")
    fit = engine.load(tmp_path / "fit.nc")
    parts, series = fit.details["abundance"].to_numpy(), fit.series.sel(statistic="estimate")
    assert fit.converged and {"M.north", "M.south"} <= set(fit.scalars.index)
    np.testing.assert_allclose(fit.series["abundance"][:2], [parts[0].sum(0), np.hypot(*parts[1])])
    wild = series["wild_recruitment"] / series["recruitment"]
    assert wild.sel(year=[1995, 2010]).to_numpy() == pytest.approx([0.03, 0.4], abs=0.05)


def test_the_huron_options_recover_a_truth_from_exact_data():
    truth = huron.simulate_region("north", np.random.default_rng(huron.SEED))[1]
    stock = engine.load("huron").stocks["north"]
    exact = replace(
        stock,
        catch=truth.catch[0],
        proportion=truth.composition[0],
        sample_size=100 * stock.sample_size,
        length_mm=huron.lengths(huron.REGIONS["north"][2])[:, 1:],
        fish=None,
    )
    fit = engine.fit(exact, settings={"maturity_regression": None})
    assert fit.converged
    np.testing.assert_allclose(fit.series["abundance"][0], truth.numbers[0].sum(axis=1), rtol=0.05)


def own_tables(**columns):
    table = pd.DataFrame(
        [(y, a) for y in range(2000, 2008) for a in (3, 4, 5, 6)], columns=["year", "age"]
    )
    defaults = {
        "numbers": 1000 * np.exp(-0.5 * table["age"]),
        "total_mortality": 0.5,
        "weight_kg": 0.3 * table["age"],
    }
    return {"population.csv": table.assign(**defaults | columns).to_csv(index=False).encode()}


def test_own_tables_with_the_papers_errors():
    files = own_tables(
        numbers=100, numbers_se=10, weight_kg=2, weight_se_kg=0.1, fishing_mortality=0.2
    )
    series = engine.production(files, "lake trout").series.sel(year=2003)
    variance = 4 * 100 + 100**2 * 0.01 - 100 * 0.01
    assert series["biomass"].sel(stage="subadult").to_numpy()[:2] == pytest.approx(
        [600, np.sqrt(3 * variance)]
    )
    assert series["yield"][0] == pytest.approx(4 * 200 * 0.4 * -np.expm1(-0.5), rel=0.05)


@pytest.mark.parametrize("shrink", [0.9, 0.05])
def test_a_cohort_that_loses_weight_gives_a_result(shrink):
    result = engine.production(
        own_tables(weight_kg=lambda t: 3 * shrink ** (t["age"] - 3)), "lake trout"
    )
    assert -1 < result.scalars.estimate["pb.subadult"] < 0
    assert ("no ration gives" in " ".join(result.notes)) == (shrink < 0.5)


def test_scenarios_move_what_they_should():
    def run(**settings):
        return engine.production(own_tables(fishing_mortality=0.2), "lake trout", settings=settings)

    base, fished, warm = (
        r.series.sel(statistic="estimate") for r in (run(), run(fishing=2), run(warming=2))
    )
    # By 2007 ages 4 and 5 have met the extra 0.2 once and twice.
    expected = sum(1000 * np.exp(-0.5 * a - 0.2 * (a - 3)) * 0.3 * a for a in (3, 4, 5))
    assert fished["biomass"].sel(stage="subadult")[-1] == pytest.approx(expected)
    assert (warm["consumption"] > 1.02 * base["consumption"]).all()
    np.testing.assert_array_equal(warm["biomass"], base["biomass"])
    with pytest.raises(engine.InputError, match="no lamprey mortality"):
        run(lamprey=2)


def test_gametes_are_the_stated_share_of_a_spawners_mass():
    files = own_tables(weight_kg=3, total_mortality=1e-6, maturity=0.5)
    ratio = engine.production(files, "lake trout").scalars.estimate["pb.adult"]
    # The fish ends the year as it began, and has put on much of the loss by October.
    assert 0.5 * 0.068 < ratio < 0.5 * 0.068 * 1.1


@pytest.mark.parametrize(("oldest_fishing", "stage"), [(0.1, "subadult"), (2.0, "adult")])
def test_the_limit_is_half_the_recent_production_of_the_harvested_stage(oldest_fishing, stage):
    ages, fishing = np.arange(3, 7), np.array([0.02, 0.02, 0.02, oldest_fishing])
    files = own_tables(
        numbers=lambda t: (t["year"] - 1990) * 100,
        fishing_mortality=np.tile(fishing, 8),
        total_mortality=np.tile(fishing + 0.2, 8),
        maturity=1,
    )
    result = engine.production(files, "lake trout")
    series = result.series.sel(statistic="estimate")
    catch = fishing / (fishing + 0.2) * -np.expm1(-fishing - 0.2)
    np.testing.assert_allclose(series["harvest_age"], np.average(ages, weights=catch))
    production = series["production"].to_pandas().rolling(3, min_periods=1).mean()
    np.testing.assert_allclose(series["yield_limit"], production[stage] / 2)
    last = series["yield"][-1].item() / np.array(
        [production[stage].iloc[-1] / 2, production.iloc[-1].sum()]
    )
    assert dict(result.scalars.estimate[:2]) == pytest.approx(
        {"yield_to_limit": last[0], "yield_to_production": last[1]}
    )
    assert not any("lake trout" in note for note in result.notes)


def test_another_species_is_not_held_to_the_lake_trout_rule():
    result = engine.production(own_tables(fishing_mortality=0.2), "lake whitefish")
    assert result.scalars.index[0] == "yield_to_production"
    assert "no limit for this species" in result.notes[0] and "adult_age" in result.notes[1]
    assert "of total production" in headline(result)[0]


def test_tests_of_change():
    rng, after = np.random.default_rng(0), np.arange(30) >= 12
    x, noise = rng.uniform(1, 2, 30), rng.normal(0, 0.1, (300, 30))
    welch = stats.ttest_ind(x[~after], x[after], equal_var=False).pvalue
    assert change.p_same_mean(x, after) == pytest.approx(welch)
    assert (
        stats.kstest([change.p_same_line(x, 3 * x + e, after) for e in noise], "uniform").pvalue
        > 0.05
    )
    assert change.p_same_line(x, 3 * x + after + noise[0], after) < 1e-6
