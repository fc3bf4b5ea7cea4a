"""ICES files that are incomplete, mistyped or spelt another way."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from baranov import engine
from baranov.engine.models.stock.data.peels import peeled
from support import saving
from support.environment import shared
from support.stocks import random_stock

SMALL = random_stock(3, years=20, ages=6, fleets=1)
YEARS, AGES = SMALL.stock.years[[0, -1]], SMALL.stock.ages[[0, -1]]
ICES = saving.ices_files(SMALL.stock, SMALL.truth)
INDEX = np.round(1e-3 * SMALL.truth.numbers[0, :, :5], 2)


def constant(value, years=YEARS, ages=AGES):
    return saving.ices_table(years, ages, 3, [value])


def fleet(*surveys, years=YEARS):
    lines = ["Surveys", "101"]
    for index in surveys:
        lines += ["IBTS", f"{years[0]} {years[1]}", "1 1 0 0.1", f"{AGES[0]} {AGES[0] + 4}"]
        lines += [" ".join(map(str, [1, *row])) for row in index]
    return {"FLEET.DAT": "\n".join(lines).encode()}


def with_cells(value, *places):
    index = INDEX.copy()
    for place in places:
        index[place] = value
    return index


def refusal(files):
    with pytest.raises(engine.InputError) as error:
        engine.load(files)
    (problem,) = error.value.problems
    return problem


@pytest.mark.parametrize(
    "missing",
    [[np.s_[:, 4]], [np.s_[:, 0]], [np.s_[1:, 4]], [np.s_[:, 2]], [np.s_[:18, 0], np.s_[2:, 4]]],
)
def test_a_survey_keeps_every_cell_that_it_has(missing):
    stock, kept = engine.load(ICES | fleet(with_cells(-1, *missing))), INDEX.copy()
    for cells in missing:
        kept[cells] = 0
    assert len(stock.surveys) == 1
    np.testing.assert_allclose(np.nan_to_num(stock.at_age[:, 1, :5]), kept)


@pytest.mark.parametrize(
    ("files", "note"),
    [
        ({"pm.dat": 0.6}, "no pf file. .* no F is"),
        ({"pf.dat": 0.4}, "no pm file. .* no M is"),
        ({}, "no pf or pm file"),
    ],
)
def test_what_is_assumed_of_mortality_before_spawning_is_noted(files, note):
    stock = engine.load(ICES | {name: constant(share) for name, share in files.items()})
    assert re.search(note, " ".join(stock.notes))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (fleet(INDEX, years=[0, 19]), r"FLEET.DAT, line 3 \(IBTS\): its years, 0-19"),
        (fleet(INDEX, years=YEARS - [0, 1]), "FLEET.DAT, line 26: .*correct the years"),
        (fleet(INDEX, INDEX), "FLEET.DAT, line 27: 'IBTS' has the same name"),
        (fleet(0 * INDEX), "FLEET.DAT, line 3: 'IBTS' has no year"),
        (fleet(0 * INDEX - 1), "FLEET.DAT, line 3: 'IBTS' has no year"),
        (fleet(with_cells(999999, (2, 1))), "FLEET.DAT, line 9: 999999 looks like a code"),
        ({"CANUM.DAT": constant(5, years=[0, 19])}, "CANUM.DAT: its years, 0-19, are in no other"),
        ({"CANUM.DAT": constant(5, ages=[1, 1])}, "CANUM.DAT: too few ages"),
        ({"WEST.DAT": constant(1, years=[0, 19])}, "WEST.DAT: its years, 0-19"),
        ({"WEST.DAT": constant(1, ages=AGES - [0, 1])}, "WEST.DAT: its ages, .* do not cover"),
        ({"MATPROP.DAT": constant(100)}, "MATPROP.DAT: maturity .* from 0 to 1"),
        ({"MATPROP.DAT": constant(0)}, "MATPROP.DAT: every maturity is 0"),
        ({"NATMOR.DAT": constant(0)}, "NATMOR.DAT: natural_mortality"),
        ({"MPROP.DAT": constant(60)}, "MPROP.DAT: it holds 60"),
    ],
)
def test_one_fault_in_ices_files_gives_one_message_that_names_its_file(changed, message):
    assert re.match(message, refusal(ICES | changed))


def test_a_peel_is_the_ices_files_cut_by_hand():
    def until(count):
        """The survey runs a year past the other files."""
        years, rising = [YEARS[0], YEARS[0] + count - 1], 1 + np.arange(count)
        return fleet(INDEX[: count + 1], years=[years[0], years[1] + 1]) | {
            name: saving.ices_table(years, AGES, 5, rising) for name in ("cn.dat", "sw.dat")
        }

    peel = peeled(engine.load(until(19)), 3).to_dataset()
    by_hand = engine.load(until(16)).to_dataset()
    xr.testing.assert_equal(peel.drop_vars("proportion"), by_hand.drop_vars("proportion"))


def test_ices_files_without_their_catch_are_not_taken_for_asap():
    assert "cn.dat" in refusal({name: ICES[name] for name in ("WEST.DAT", "FLEET.DAT")})
    assert "ICES files, give their folder" in refusal({"FLEET.DAT": ICES["FLEET.DAT"]})


@pytest.mark.parametrize(("weight", "note"), [(2500, "If these are grams"), (0, "weigh nothing")])
def test_doubtful_weights_are_noted(weight, note):
    notes = engine.load(
        ICES | {"WEST.DAT": saving.ices_table(YEARS, AGES, 2, [[weight] * 5 + [1]])}
    ).notes
    assert any(one.startswith("WEST.DAT") and note in one for one in notes)


def test_ices_layouts_and_surveys():
    stock = engine.load(ICES)
    assert stock.fleets == ("catch", "Winter trawl")
    np.testing.assert_array_equal(stock.years, SMALL.stock.years)
    np.testing.assert_allclose(stock.weight_kg, np.tile(0.3 * stock.ages, (20, 1)))
    np.testing.assert_allclose(stock.natural_mortality[:, 4], 0.2 + 0.001 * np.arange(20))
    np.testing.assert_allclose(stock.catch[:, 1], 1e-3 * SMALL.truth.numbers[0, :, :3].sum(axis=1))
    sampled = np.flatnonzero(
        (SMALL.stock.sample_size[:-1, 0] > 0) & (SMALL.stock.catch[:-1, 0] > 0)
    )
    np.testing.assert_allclose(stock.catch[sampled, 0], SMALL.stock.catch[sampled, 0])
    assert np.isnan(stock.catch[-1, 0])


def test_cod_follows_sam(fitted):
    sam = pd.read_csv(shared("expected/north_sea_cod_sam.csv"))
    ssb = fitted(shared("data/north_sea_cod")).series["ssb"][0].sel(year=sam["year"].to_numpy())
    np.testing.assert_allclose(ssb, 1000 * sam["ssb"], rtol=0.001)


def test_pm_without_pf_acts_on_natural_mortality_alone():
    fit = engine.fit(shared("cases/ices-pm-without-pf"))
    january = (fit.details["numbers"][0] * fit.inputs.maturity * fit.inputs.weight_kg).sum("age")
    assert "There is no pf file" in " ".join(fit.notes)
    np.testing.assert_allclose(fit.series["ssb"][0] / january, np.exp(-0.6 * 0.2))


def test_a_survey_that_lacks_an_age_keeps_the_rest():
    folder = shared("cases/ices-survey-wrong-cause/one-age-missing")
    rows, stock = np.loadtxt(folder / "survey.dat", skiprows=6), engine.load(folder)
    np.testing.assert_allclose(stock.catch[:, 1], rows[:, 1:4].sum(axis=1) / rows[:, 0])
    assert "survey.dat, line 3: 'IBTS' is fitted without age 4" in " ".join(stock.notes)


def test_a_survey_with_two_digit_years_is_named():
    with pytest.raises(engine.InputError, match=r"^survey.dat, line 3 .*its years, 0-17[^\n]*$"):
        engine.load(shared("cases/ices-survey-wrong-cause/two-digit-years"))
