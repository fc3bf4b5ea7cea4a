"""A peel equals a fit of the files cut by hand."""

import numpy as np
import pytest

from baranov import engine
from support import saving
from support.environment import shared

ONLY_PEELS = {"jitters": 0, "profile_points": 0, "self_tests": 0, "workers": 1}


def cut(files, last, **later):
    """Each table up to the year `last`, or to its own year in `later`."""

    def shortened(name, table):
        rows = table["year"] <= later.get(name.removesuffix(".csv"), last)
        return table[rows].to_csv(index=False).encode()

    tables = {name: saving.frame(text) for name, text in files.items() if name.endswith(".csv")}
    return files | {name: shortened(name, t) for name, t in tables.items() if "year" in t}


def assert_peel(found, name, full, by_hand, depth=1):
    peel = found.series[f"retro_{name}"][0, : len(by_hand), depth] * full.mean().item()
    np.testing.assert_allclose(peel, by_hand, rtol=2e-3)


@pytest.mark.parametrize(("model", "rho"), [("state-space", 0.205), ("catch-at-age", 0.106)])
def test_a_peel_does_not_know_next_years_effort(model, rho):
    folder = shared("cases/peel-uses-future-effort")
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    found, full = engine.diagnose(files, model, peels=3, **ONLY_PEELS), engine.fit(files, model)
    by_hand = engine.fit(cut(files, 2015, surveys=2016, biology=2016), model)
    assert_peel(found, "ssb", full.series["ssb"][0], by_hand.series["ssb"][0])
    assert found.scalars.estimate["mohn_rho.ssb"] == pytest.approx(rho, abs=0.001)


def test_a_peel_fits_sizes_to_the_fish_that_were_then_known():
    files = saving.example_files("huron")
    for name, text in files.items():
        if name.endswith(".csv") and "region" in (table := saving.frame(text)):
            north = table[table["region"] == "north"].drop(columns="region")
            files[name] = north.to_csv(index=False).encode()
    full = engine.fit(files)
    found = engine.diagnose(full, peels=1, **ONLY_PEELS)
    by_hand = engine.fit(cut(files, full.inputs.years[-2], diet=9999))
    assert_peel(found, "ssb", full.series["ssb"][0], by_hand.series["ssb"][0])


def test_a_peel_of_the_prey_model(fitted):
    full, files = fitted("michigan"), saving.example_files("michigan")
    # Cut by hand, the trawl indices lose the year that they are relative to.
    settings = files["settings.toml"].replace(b'"trawl",', b'"trawl", free_level = true,')
    by_hand = engine.fit(cut(files | {"settings.toml": settings}, 1998))
    found = engine.diagnose(full, peels=1, **ONLY_PEELS)
    assert_peel(
        found, "biomass of alewife", *(r.series["biomass"][0, :, 0] for r in (full, by_hand))
    )


def test_a_peel_of_the_multispecies_model(fitted):
    full, by_hand = fitted("ontario"), engine.fit(cut(saving.example_files("ontario"), 2018))
    found = engine.diagnose(full, peels=1, **ONLY_PEELS)
    biomass = (fit.series["biomass_kg_ha"][0, :, 0] for fit in (full, by_hand))
    assert_peel(found, "biomass of alewife", *biomass)


def test_a_peel_of_the_growth_fit():
    files = {"fish.csv": saving.example_files("huron")["fish.csv"]}
    full = engine.fit(files)
    by_hand = engine.fit(cut(files, full.inputs["year"].max() - 1))
    found = engine.diagnose(full, peels=1, **ONLY_PEELS)
    assert_peel(found, "mass_index", *(fit.series["mass_index"][0] for fit in (full, by_hand)))
