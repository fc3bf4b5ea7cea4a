import json

import numpy as np
import pytest

from baranov import engine
from support.environment import baranov, shared

CASES = """alewife_adult_fit alewife_yoy_fixed_p bloater_fixed_p chinook_fit
lake_trout_fit_spawn lake_trout_fixed_p"""
FILES = {
    "settings.toml": 'species = "Chinook salmon"\ninitial_weight_g = 1500\nfinal_weight_g = 5500',
    "temperature.csv": "day,temperature_c\n1,4\n200,15\n365,4",
    "diet.csv": "day,alewife,smelt\n1,70,30\n365,90,10",
    "prey_energy.csv": "day,Smelt,Alewife\n1,5000,6500\n365,5000,6500",
}


def grown(changes=None, **settings):
    files = {name: text.encode() for name, text in (FILES | (changes or {})).items()}
    return engine.grow(files, settings=settings)


@pytest.mark.parametrize("case", CASES.split())
def test_against_fish_bioenergetics_4(case):
    peer = json.loads(shared(f"expected/growth_{case}_fb4.json").read_text())
    folder = shared(f"data/growth/{case}")
    assert engine.grow(folder).scalars.estimate["p"] == pytest.approx(peer["p"], abs=1e-5)
    series = engine.grow(folder, settings={"p": peer["p"], "final_weight_g": None}).series
    np.testing.assert_allclose(series["weight_g"][0], peer["daily_weight_g"], 1e-6)
    np.testing.assert_allclose(series["consumption_g"][0], peer["daily_consumption_g"], 1e-6)


def test_a_chinook_crosses_its_energy_cutoff_and_the_result_reloads(tmp_path):
    grown().save(tmp_path / "fish.nc")
    scalars = json.loads(baranov("grow", tmp_path / "fish.nc", "--json").stdout)["scalars"]
    assert scalars["final_weight_g"]["estimate"] == pytest.approx(5500)


@pytest.mark.parametrize(
    ("changes", "settings", "note"),
    [
        (
            {"temperature.csv": "day,temperature_c\n1,0\n365,0"},
            {"p": 0.5, "final_weight_g": None},
            "colder than",
        ),
        ({}, {"final_weight_g": 8500}, "more than the species' maximum"),
        ({}, {"initial_weight_g": 1, "p": 0, "final_weight_g": None}, "starved"),
    ],
)
def test_extremes_give_finite_results_and_a_note(changes, settings, note):
    result = grown(changes, **settings)
    assert (result.series["weight_g"][0] > 0).all()
    assert note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        (
            {"temperature.csv": "day,temperature_c\n1,4\n300,5"},
            {},
            "temperature.csv.*covers days 1 to 300",
        ),
        ({"temperature.csv": "day,temperature_c\n1,39\n365,60"}, {}, "row 3.*unit"),
        ({"diet.csv": "day,alewife,smelt\n1,0.7,0.2\n365,1,0"}, {}, "diet.csv, row 2.*sum to 0.9"),
        ({"diet.csv": "day,goby\n1,1\n365,1"}, {}, "no column for goby"),
        ({"predator_energy.csv": "day,energy_j_per_g\n1,5000\n365,5000"}, {}, "would be ignored"),
        ({}, {"species": "alewife"}, "Add predator_energy.csv"),
        ({}, {"species": "chinok salmon"}, "Did you mean 'chinook salmon'"),
        ({}, {"final_weight_g": 1e6}, "no p reaches"),
        ({}, {"final_weight_g": 5}, "no p reaches"),
        ({}, {"p": 0.5}, "either p or final_weight_g"),
    ],
)
def test_bad_input_names_the_cause(changes, settings, message):
    with pytest.raises(engine.InputError, match=message):
        grown(changes, **settings)
