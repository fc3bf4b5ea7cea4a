import numpy as np
import pandas as pd
import pytest

from baranov.engine.errors import InputError
from baranov.engine.io.dates import checked_dates, read_dates
from baranov.engine.io.files import File
from baranov.engine.io.findings import Findings

DAYS = pd.date_range("1999-01-01", "2001-12-31")


def read(cells):
    file, findings = File("a.csv", bytes), Findings()
    days = read_dates(file, pd.Series(list(cells), range(2, len(cells) + 2)), findings)
    findings.raise_problems()
    dates = checked_dates(file, days, findings)
    findings.raise_problems()
    return list(dates), findings.notes


def refusal(cells):
    with pytest.raises(InputError) as error:
        read(cells)
    (problem,) = error.value.problems
    return problem


@pytest.mark.parametrize(
    "form",
    [
        "{0:%Y-%m-%d}",
        "{0.year}/{0.month}/{0.day}",
        "{0.month}/{0.day}/{0.year}",
        "{0.day}.{0.month}.{0.year}",
        "{0:%Y. %m. %d.}",
        "{0:%d-%m-%y}",
        "{0:%m/%d/%y}",
        "{0:%y-%m-%d}",
        "{0:%d-%b-%y}",
        "{0:%d%b%Y}:00:00:00",
        "{0:%A, %B} {0.day}th, {0.year}",
        "{0:%Y%m%d}",
        "{0:%Y-%m-%d}T07:00:00Z",
        "{0:%Y-%m-%d} 00:00:00.000-05:00",
        "{0:%m/%d/%Y} 12:00:00 AM",
        "{0:%d/%m/%Y} 9:00",
    ],
)
def test_dates_as_they_are_saved(form):
    assert read([form.format(day) for day in DAYS])[0] == list(DAYS)


@pytest.mark.parametrize("form", ["%d/%m/%y", "%y/%m/%d", "%m/%d/%y", "%d-%b-%y"])
def test_two_digit_years_that_could_be_days_in_shuffled_rows(form):
    days = pd.date_range("2001-01-01", "2003-12-31")
    days = days[np.random.default_rng(0).permutation(len(days))]
    dates, (note,) = read(days.strftime(form))
    assert dates == list(days) and "2001-01-01 to 2003-12-31" in note


def test_a_spreadsheets_day_numbers():
    dates, (note,) = read([f"{36161 + day}.25" for day in range(len(DAYS))])
    assert dates == list(DAYS) and "day number" in note


def test_an_order_that_nothing_settles_is_refused():
    assert "day or its month first" in refusal(DAYS[DAYS.day <= 12].strftime("%d/%m/%Y"))


def test_two_forms_are_read_only_where_no_day_and_month_are_swapped():
    joined = [*DAYS[:400].strftime("%Y-%m-%d"), *DAYS[400:].strftime("%m/%d/%Y")]
    assert read(joined)[0] == list(DAYS)
    swapped = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in DAYS]
    assert "swapped days and months" in refusal(swapped)


@pytest.mark.parametrize(
    ("form", "at", "slip", "cause"),
    [
        ("%Y-%m-%d", 64, "0199-03-06", "Correct its year"),
        ("%Y-%m-%d", 64, "9199-03-06", "Correct its year"),
        ("%Y-%m-%d", 64, "1989-03-06", "Correct its year"),
        ("%Y-%m-%d", 64, "2002-03-06", "Correct its year"),
        ("%Y-%m-%d", 0, "1998-01-01", "Correct its year"),
        ("%Y-%m-%d", 64, "2000-03-06", "duplicate of the date in row 432"),
        ("%Y-%m-%d", 64, "199-03-06", "cannot be read as a date"),
        ("%Y-%m-%d", 64, "1999-02-30", "cannot be read as a date"),
        ("%Y-%m-%d", 64, "1999", "not written like most dates"),
        ("%m/%d/%Y", 64, "3/6/19999", "as month/day/year, like the others"),
        ("%m/%d/%Y", 79, "21/3/1999", "as month/day/year, like the others"),
        ("%d/%m/%y", 64, "06/03/89", "Correct its year"),
    ],
)
def test_one_slip_gives_one_message_that_names_its_row(form, at, slip, cause):
    cells = list(DAYS.strftime(form))
    cells[at] = slip
    problem = refusal(cells)
    assert problem.startswith(f"a.csv, row {at + 2}") and cause in problem
    assert "The same goes" not in problem
