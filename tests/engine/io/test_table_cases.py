"""The untidy tables of ../shared/cases, each against the result that its expect.txt gives."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from baranov import engine
from support.environment import shared


def is_whitefish(data, _):
    read, clean = data.to_dataset(), engine.load("whitefish").to_dataset()
    xr.testing.assert_allclose(read.sel(fleet=clean["fleet"]), clean, atol=1e-6)


def weighs(kg):
    def check(stock, _):
        assert stock.by_weight == stock.fleets
        np.testing.assert_allclose(stock.catch, kg * engine.load("whitefish").catch)

    return check


def repeats_biology(stock, folder):
    given = pd.read_csv(folder / "biology.csv")
    for name in ("weight_kg", "spawning_weight_kg", "length_mm", "maturity"):
        np.testing.assert_array_equal(getattr(stock, name), np.tile(given[name], (32, 1)))


def is_in_celsius(season, _):
    assert season["temperature"][[0, 199, 364]].tolist() == [4, 12, 4]


def is_as_given(sample, folder):
    np.testing.assert_array_equal(sample["length_mm"], pd.read_csv(folder / "fish.csv")["Length"])


# A check of what is read, or None for a refusal; and words of a note, or of the one problem.
CASES = {
    "age-labels-in-cells/A4": (is_whitefish, ""),
    "age-labels-in-cells/Age-4": (is_whitefish, ""),
    "biology-without-year": (repeats_biology, "used for every year"),
    "catch-heading-with-unit/kg": (weighs(1), "'Catch (kg)' is read as yield_kg"),
    "catch-heading-with-unit/lb": (weighs(0.45359237), "converted from lb to kg"),
    "catch-heading-with-unit/numbers": (is_whitefish, "is read as catch"),
    "degree-sign-heading/growth": (is_in_celsius, ""),
    "fish-in-cm-and-kg": (is_as_given, "states no unit, and is taken to be in mm"),
    "fish-year-typo-hangs": (None, "fish.csv, row 7, column year: the year 211"),
    "gear-heading": (is_whitefish, "'Gear' is read as fleet"),
    "merged-cells/header": (is_whitefish, ""),
    "merged-cells/years": (is_whitefish, "an empty year is taken from the row above"),
    "plus-group-below-last-age": (None, "row 17: age 7+ is a plus group"),
    "r-headings/plus-group": (is_whitefish, ""),
    "raw-aged-fish/count-of-1": (is_whitefish, "counted as one aged fish"),
    "raw-aged-fish/plain": (is_whitefish, "counted as one aged fish"),
    "total-as-fleet/long": (is_whitefish, "the fleet 'Total' is left out"),
    "totals-and-footnotes/footnotes": (is_whitefish, "passed over: rows 67-68"),
    "totals-and-footnotes/padded": (is_whitefish, "passed over: row 67"),
    "totals-and-footnotes/totals": (is_whitefish, "passed over: row 66"),
    "unheaded-column-dropped": (None, "column N: it has values and no heading"),
    "workbook-beside-stray-csv": (is_whitefish, "results.csv was not read"),
    "zero-weight-as-missing/last-year": (None, "row 374: 0 is given for weight_kg"),
}


@pytest.mark.parametrize("case", CASES)
def test_case(case):
    folder, (check, words) = shared(f"cases/{case}"), CASES[case]
    if check:
        check(data := engine.load(folder), folder)
        assert words in " ".join(data.notes)
    else:
        with pytest.raises(engine.InputError) as error:
            engine.load(folder)
        assert len(error.value.problems) == 1 and words in str(error.value)
