"""A table as people save it reads the same as a clean one."""

import random

import pytest
import xarray as xr

from baranov import engine
from baranov.engine.io.numbers import decimal_mark, parse_number


def shuffled(text):
    header, *rows = text.splitlines()
    random.Random(0).shuffle(rows)
    return "\n".join([header, *rows])


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows": lambda text: ("Données\n\n" + text).replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "capitals and spaces": lambda text: (
        text.replace("year,", " YEAR , ").replace("_", " ").encode()
    ),
    "blank rows": lambda text: text.replace("\n", "\n,,\n").encode(),
    "shuffled": lambda text: shuffled(text).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(whitefish_folder, form):
    files = {
        path.name.upper(): FORMS[form](path.read_text()) for path in whitefish_folder.glob("*.csv")
    }
    read, clean = engine.load(files).to_dataset(), engine.load("whitefish").to_dataset()
    xr.testing.assert_equal(read.sel(fleet=clean["fleet"]), clean)


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        (["1,234.5"], 1234.5),
        (["1.234", "0,5"], 1234),
        (["1.234", "0.5"], 1.234),
        (["1 234,5"], 1234.5),
        (["12.5%"], 0.125),
    ],
)
def test_separators_are_settled_by_the_whole_table(cells, value):
    assert parse_number(cells[0], decimal_mark(cells, ";")) == value


def test_an_ambiguous_number_is_refused():
    with pytest.raises(ValueError, match="thousands separator"):
        parse_number("1.234", decimal_mark(["1.234", "12"], ";"))
