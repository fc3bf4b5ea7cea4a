import numpy as np
import pandas as pd
import pytest

from baranov import engine
from baranov.explorer.production.text import headline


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
