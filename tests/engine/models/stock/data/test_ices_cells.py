"""ICES files, against the numbers that were written into them."""

import json
import re

import numpy as np
import pytest
import xarray as xr

from baranov import engine
from baranov.engine.notes import is_pressing
from support.environment import shared
from support.saving import example_files

RANDOM = np.random.default_rng(5)
CATCH = RANDOM.integers(1000, 9000, (8, 4)).astype(float)
INDEX = RANDOM.integers(10, 90, (8, 3)).astype(float)
SHARES = RANDOM.integers(1, 9, (8, 4)) / 10


def text(*lines):
    return "\n".join(" ".join(map(str, np.atleast_1d(line))) for line in lines).encode()


def table(rows, year=2000, age=1):
    rows = np.broadcast_to(rows, np.shape(rows) or CATCH.shape)
    spans = [year, year + len(rows) - 1], [age, age + rows.shape[1] - 1]
    return text("Title", "1 2", *spans, 1, *rows)


def survey(rows, year=2000, age=1):
    spans = [year, year + len(rows) - 1], "1 1 0.2 0.4", [age, age + rows.shape[1] - 1]
    return text("Title", 101, "Trawl", *spans, *([2, *row] for row in rows))


def biology(shape=CATCH.shape, year=2000, age=1):
    values = {"sw.dat": 1.5, "mo.dat": 0.5, "nm.dat": 0.2}
    return {name: table(np.full(shape, value), year, age) for name, value in values.items()}


FILES = {"cn.dat": table(CATCH), "cw.dat": table(2.0), "survey.dat": survey(INDEX), **biology()}


def load(changed=None, settings="", without=()):
    files = FILES | (changed or {}) | {"settings.toml": settings.encode()}
    return engine.load({name: files[name] for name in files if name not in without})


def noted(stock, pattern):
    return [note for note in stock.notes if re.search(pattern, note)]


def real(name, settings=""):
    files = {path.name: path.read_bytes() for path in shared(f"data/stocks/{name}").iterdir()}
    chosen = 'catch_file = "bfte2014-CANUM-reported.txt"' * (name == "bluefin_east")
    toml = f'[ices]\nconfiguration = "none"\n{chosen}\n{settings}'
    return engine.load(files | {"settings.toml": toml.encode()})


def test_a_missing_cell_leaves_the_rest_of_its_year():
    catch, index = CATCH.copy(), INDEX[2:].copy()
    catch[1, 2], catch[4], index[0], index[1, 1], index[3, 0] = -1, 0, -1, -1, 0
    stock = load({"cn.dat": table(catch), "survey.dat": survey(index, 2002)})
    np.testing.assert_array_equal(stock.at_age[:, 0], 1000 * catch.clip(0))
    np.testing.assert_array_equal(stock.at_age[2:, 1, :3], index.clip(0) / 2)
    assert np.isnan(stock.at_age[:2, 1]).all() and np.isnan(stock.at_age[:, 1, 3]).all()
    assert np.flatnonzero(np.isnan(stock.catch[:, 0])).tolist() == [1, 4]
    assert stock.catch[5, 1] == index[3].sum() / 2
    assert (stock.effort == 1).all() and noted(stock, "not as a closed fishery, in 2004")


def test_fleets_without_a_whole_year_load():
    catch, index = CATCH.copy(), INDEX.copy()
    catch[::2, 0] = catch[1::2, 1] = index[:, 1] = -1
    stock = load({"cn.dat": table(catch), "survey.dat": survey(index)})
    assert stock.fleets == ("catch", "Trawl") and np.isnan(stock.catch).all()
    assert (stock.at_age > 0).sum() == (catch > 0).sum() + (index > 0).sum()
    assert noted(stock, "'Trawl' is fitted without age 2")


def test_an_index_without_ages():
    stock = load({"survey.dat": survey(INDEX[:, :1], age=-1)})
    np.testing.assert_array_equal(stock.catch[:, 1], INDEX[:, 0] / 2)
    assert np.isnan(stock.at_age[:, 1]).all() and stock.by_weight == ("Trawl",)
    assert stock.settings.fleet("Trawl").index_of == "spawning biomass"
    assert noted(stock, "Trawl has no ages")


def test_a_survey_widens_the_stock_as_far_as_the_biology_goes():
    index = np.arange(1.0, 43).reshape(14, 3)
    wide = {"survey.dat": survey(index, 1997, age=0)}
    stock = load(wide | biology((10, 5), 1998, age=0))
    assert (stock.years[0], stock.years[-1], stock.ages[0], stock.years_ahead) == (1998, 2010, 0, 3)
    np.testing.assert_array_equal(stock.at_age[:, 1, :3], index[1:] / 2)
    np.testing.assert_array_equal(stock.at_age[2:10, 0, 1:], 1000 * CATCH)
    assert stock.settings.fleet("catch").first_age == 1 and stock.repeated["maturity"] == 3
    assert (stock.catch_weight_kg[:, 1:] == 2).all() and noted(stock, "cw.dat: its first values")
    assert noted(stock, "Trawl: years .* not used: 1997.")
    narrow = load(wide)
    assert (narrow.years[0], narrow.ages[0]) == (2000, 1) and noted(narrow, "ages below 1")


def test_survey_ages_past_the_plus_group_join_it():
    index = INDEX.copy()
    index[0, 2] = -1
    cells = load({"survey.dat": survey(index, age=3)}).at_age[:, 1, 3]
    np.testing.assert_array_equal(cells, [0, *INDEX[1:, 1:].sum(axis=1) / 2])


def test_shares_before_spawning_are_kept_whole():
    stock = load({"pf.dat": table(SHARES)})
    np.testing.assert_array_equal(stock.fishing_before_spawning, SHARES)
    assert not stock.natural_before_spawning.any() and noted(stock, "no pm file")
    timed = load({"pf.dat": table(SHARES)}, "spawning_time = 0.25")
    assert timed.fishing_before_spawning is None and timed.natural_before_spawning is None
    assert timed.settings.spawning_time == 0.25 and noted(timed, "in place of pf.dat")


@pytest.mark.parametrize("names", [["lf"], ["LANUM"], ["DISNUM"], ["LANUM", "DISNUM"]])
def test_the_landed_share_from_each_kind_of_file(names):
    tables = {"lf": SHARES, "LANUM": SHARES * CATCH, "DISNUM": (1 - SHARES) * CATCH}
    stock = load({f"{name}.dat": table(tables[name]) for name in names})
    np.testing.assert_allclose(stock.landed_share, SHARES)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("lf.dat", table(100 * SHARES)),
        ("lf.dat", table(SHARES[:5])),
        ("lf.dat", b"\0\0text\0 of no use"),
        ("lanum.dat", table(2 * CATCH)),
        ("dw.dat", table(-1)),
        ("caton.dat", b"Title"),
    ],
)
def test_a_faulty_optional_file_is_left_out_with_a_warning(name, content):
    stock = load({name: content})
    xr.testing.assert_equal(stock.to_dataset(), load().to_dataset())
    assert is_pressing(*noted(stock, f"^{name}"))


def test_units_are_converted():
    files = {"lw.dat": table(300), "dw.dat": table(100), "cw.dat": table(250)}
    stock = load(files, '[ices]\nnumbers = "millions"\nweights = "g"')
    np.testing.assert_array_equal(stock.at_age[:, 0], 1e6 * CATCH)
    weights = stock.landings_weight_kg, stock.discards_weight_kg, stock.catch_weight_kg
    np.testing.assert_allclose(np.mean(weights, axis=(1, 2)), [0.3, 0.1, 0.25])
    assert (stock.maturity == 0.5).all()


@pytest.mark.parametrize(
    ("factor", "settings", "warned"),
    [(1, "", False), (1e-3, "", True), (1e3, "", True), (1e3, 'numbers = "thousands"', False)],
)
def test_the_catch_is_checked_against_its_reported_weight(factor, settings, warned):
    totals = text("Title", "1 1", "2000 2007", "1 4", 5, *(factor * 2 * CATCH.sum(axis=1)))
    stock = load({"CATON.txt": totals}, f"[ices]\n{settings}")
    assert bool(noted(stock, "times the tonnes in CATON.txt")) == warned


def test_a_choice_among_files():
    files = {"CANUM-low.txt": table(CATCH), "CANUM-high.txt": table(2 * CATCH)}
    files |= {"index.txt": survey(3 * INDEX), "all-INDEX.txt": text("Title", 1, "a.txt", "b.txt")}
    without = ("cn.dat", "survey.dat")
    with pytest.raises(engine.InputError, match=r"CANUM-low.txt, CANUM-high.txt .* catch_file ="):
        load(files, without=without)
    stock = load(files, '[ices]\ncatch_file = "canum-high.txt"', without)
    np.testing.assert_array_equal(stock.at_age[:, 0], 2000 * CATCH)
    np.testing.assert_array_equal(stock.at_age[:, 1, :3], 1.5 * INDEX)
    assert noted(stock, "CANUM-low.txt was not read") and not noted(stock, "high.txt was not")
    with pytest.raises(engine.InputError, match="survey_file ="):
        load({"fleet.txt": survey(INDEX)})
    with pytest.raises(engine.InputError, match=r"line 2: survey_file .* mean 'survey.dat'"):
        load(settings='[ices]\nsurvey_file = "surveys.dat"')


def test_ices_settings_beside_other_files_are_refused():
    files = example_files("whitefish") | {"settings.toml": b'[ices]\nnumbers = "fish"'}
    with pytest.raises(engine.InputError, match=r"line 1: \[ices\] is for ICES files"):
        engine.load(files)


@pytest.mark.parametrize("name", ["cn.dat", "survey.dat"])
@pytest.mark.parametrize("form", ["blank codes", "blank line", "surplus"])
def test_loose_layouts_read_as_the_clean_file(name, form):
    lines = FILES[name].split(b"\n")
    if form == "surplus":
        lines[6:] = [line + b" 7 x" for line in lines[6:]]
    else:
        lines[1 : 1 + (form == "blank codes")] = [b" \t"]
    stock = load({name: b"\n".join(lines)})
    xr.testing.assert_equal(stock.to_dataset(), load().to_dataset())
    assert bool(noted(stock, f"^{name}, line 7.* only the first 4")) == (form == "surplus")


@pytest.mark.parametrize(
    ("layout", "rows", "message"),
    [(1, np.c_[2000:2008, CATCH], "starts with its year"), (5, CATCH, "it has 4 values")],
)
def test_surplus_columns_that_would_be_misread_are_refused(layout, rows, message):
    with pytest.raises(engine.InputError, match=f"cn.dat, line 6: .*{message}"):
        load({"cn.dat": text("Title", "1 2", "2000 2007", "1 4", layout, *rows)})


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("bluefin_east", 'numbers = "fish"'),
        ("cod_iceland", 'weights = "g"'),
        ("herring_nss", 'numbers = "millions"'),
        ("yellowtail_ccgom", ""),
        ("herring_north_sea", ""),
    ],
)
def test_real_units_are_doubted_until_they_are_set(name, unit):
    doubts = noted(real(name), r"set (numbers|weights) ")
    assert bool(doubts) == bool(unit) and all(unit in note and is_pressing(note) for note in doubts)
    assert not noted(real(name, unit), r"set (numbers|weights) ")


def test_real_stocks_have_the_years_and_fbar_ages_of_sam():
    answers = sorted(shared("expected/stocks").glob("*/default.json"))
    assert len(answers) == 14
    for path in answers:
        stock, years = real(path.parent.name), path.with_suffix(".csv").read_text().split()[1:]
        assert stock.settings.fbar_ages == json.loads(path.read_text())["fbar_ages"], path
        assert stock.years.tolist() == [int(row[:4]) for row in years], path
