"""The reference cases of weather and ICES files, each against a plain reading of its numbers."""

import numpy as np
import pytest

from baranov import engine
from support.environment import shared


@pytest.mark.parametrize(
    ("case", "note"),
    [
        ("weather-dates/us", "read as month/day/year"),
        ("weather-dates/year-first-unpadded", ""),
        ("rain-missing-code/mm", "is taken as a code for a missing value"),
        ("degree-sign-heading/weather", ""),
    ],
)
def test_weather_reads_as_its_clean_table(case, note):
    folder = shared(f"cases/{case}")
    values = np.loadtxt(folder / "weather.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    rows = [
        f"{np.datetime64('1962-01-01') + day},{air},{'' if rain == 9999 else rain}"
        for day, (air, rain) in enumerate(values)
    ]
    clean = engine.load({"weather.csv": "\n".join(["date,tavg_c,prcp_mm", *rows]).encode()})
    river = engine.load(folder)
    assert river.to_dataset().equals(clean.to_dataset())
    assert river["rain"].sum() == pytest.approx(values[values[:, 1] < 9999, 1].sum())
    assert note in " ".join(river.notes)


def test_pm_without_pf_is_noted():
    notes = " ".join(engine.load(shared("cases/ices-pm-without-pf")).notes)
    assert "there is no pf file" in notes and "the same share of F, 0.6," in notes


def test_a_survey_that_lacks_an_age_keeps_the_rest():
    folder = shared("cases/ices-survey-wrong-cause/one-age-missing")
    rows, stock = np.loadtxt(folder / "survey.dat", skiprows=6), engine.load(folder)
    np.testing.assert_allclose(stock.catch[:, 1], rows[:, 1:4].sum(axis=1) / rows[:, 0])
    assert "survey.dat, line 3: 'IBTS' is fitted without age 4" in " ".join(stock.notes)


def test_a_survey_with_two_digit_years_is_named():
    with pytest.raises(engine.InputError, match=r"^survey.dat, line 3 .*its years, 0-17[^\n]*$"):
        engine.load(shared("cases/ices-survey-wrong-cause/two-digit-years"))
