import pytest

from baranov import engine
from support import saving


def test_a_fault_in_a_wide_sheet_is_named_by_sheet_row_and_age():
    files = saving.example_files("whitefish")
    ages = saving.wide(saving.frame(files["age_composition.csv"])).astype(object)
    ages.loc[4, 6] = "few"
    book = saving.workbook({"catch": saving.frame(files["catch.csv"]), "Age composition": ages})
    with pytest.raises(engine.InputError, match=r"sheet Age composition, row 8, column 6 .*'few'"):
        engine.load({"stock.xlsx": book})


def test_a_heading_that_may_be_the_plus_group_is_not_passed_over():
    files = saving.example_files("whitefish")
    ages = saving.wide(saving.frame(files["age_composition.csv"])).rename(
        columns={"15+": "15 and over"}
    )
    with pytest.raises(engine.InputError, match="'15 and over' is not read as an age"):
        engine.load(files | {"age_composition.csv": ages.to_csv(index=False).encode()})
