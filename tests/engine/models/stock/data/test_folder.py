import numpy as np
import pandas as pd
import pytest

from baranov import engine


def edit(path, change):
    lines = path.read_text().splitlines()
    path.write_text("\n".join(change(lines)) + "\n")


def row(number, text):
    return lambda lines: [*lines[: number - 1], text, *lines[number:]]


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        (
            "catch.csv",
            row(1, "year,fleet,efort,catch,sample_size"),
            ["row 1", "'effort'", "Add it"],
        ),
        ("catch.csv", row(1, "year,fleet,effort,cach,sample_size"), ["row 1", "'catch'", "Add it"]),
        ("catch.csv", row(3, "1987,trap,9,-5,40"), ["row 3", "negative", "Correct"]),
        ("catch.csv", row(3, "1987,trap,0,500,40"), ["row 3", "without effort", "Enter"]),
        ("catch.csv", row(3, "1987,trap,,500,40"), ["row 3", "without effort"]),
        ("catch.csv", row(3, "1986,Trap,9,500,40"), ["row 3", "duplicate of row 2", "Delete"]),
        ("catch.csv", row(3, "1987,trap,9,lots,40"), ["row 3", "column catch", "'lots'"]),
        ("catch.csv", row(3, "1987,trap,9,1,500,40"), ["row 3", "6 cells"]),
        ("catch.csv", row(3, "1987,trap,9,inf,40"), ["row 3", "'inf'"]),
        ("catch.csv", row(3, ""), ["no row for 1987", "effort 0"]),
        ("catch.csv", lambda lines: lines[:4], ["rows 2-4", "too few years", "at least 5"]),
        ("catch.csv", lambda lines: [], ["no header"]),
        ("age_composition.csv", row(2, "1986,trpa,4,0.1"), ["row 2", "Did you mean 'trap'"]),
        ("age_composition.csv", row(2, "1986,trap,40,0.1"), ["no row has age 16"]),
        ("age_composition.csv", row(2, "1986,trap,4,"), ["row 2", "empty"]),
        ("biology.csv", row(2, "1986,4,1,1,400,55"), ["row 2", "maturity", "0 to 1"]),
        ("biology.csv", row(2, "1986,4,,1,400,1"), ["row 2", "no weight_kg for age 4 in 1986"]),
        ("settings.toml", row(2, "sd_cach = 1"), ["line 2", "Did you mean 'sd_catch'"]),
        ("settings.toml", row(2, "min_spr = 20"), ["line 2", "less than 1"]),
        ("settings.toml", row(2, "fixed_m = "), ["line 2", "name = value"]),
        ("settings.toml", lambda _: ["[fleets.gil]"], ["line 1", "Did you mean 'gill'"]),
        ("settings.toml", lambda _: ["[fleets.gill]", "flat = 3"], ["line 2", "flat_above_age"]),
        ("settings.toml", lambda _: ["[fixed]", "rho.trp = 0.5"], ["line 2", "'rho.trap'"]),
        ("settings.toml", lambda _: ["[fixed]", "M = -1"], ["line 2", "between 0.005 and 5"]),
        ("settings.toml", lambda _: ["oldest_initial_age = 2"], ["line 1", "4 to 15"]),
    ],
)
def test_bad_input_names_the_file_the_row_and_the_remedy(whitefish_folder, file, change, words):
    edit(whitefish_folder / file, change)
    with pytest.raises(engine.InputError) as error:
        engine.load(whitefish_folder)
    assert [word for word in [file, *words] if word not in str(error.value)] == []


def test_problems_in_different_files_are_listed_together(whitefish_folder):
    edit(whitefish_folder / "catch.csv", row(3, "1987,trap,9,-5,40"))
    edit(whitefish_folder / "settings.toml", row(2, "colour = 1"))
    with pytest.raises(engine.InputError) as error:
        engine.load(whitefish_folder)
    assert len(error.value.problems) == 2


def test_yield_becomes_numbers_as_in_appendix_a(whitefish_folder):
    table = pd.read_csv(whitefish_folder / "catch.csv")
    table = table.assign(
        yield_kg=table.pop("catch") * 1.25 * 0.8, mean_weight_kg=1.25, reporting_rate=0.8
    )
    table.to_csv(whitefish_folder / "catch.csv", index=False)
    np.testing.assert_allclose(engine.load(whitefish_folder).catch, engine.load("whitefish").catch)


def test_whatever_is_left_out_is_named(whitefish_folder):
    edit(whitefish_folder / "catch.csv", row(3, "1987,trap,9,,0"))
    (whitefish_folder / "biology.csv").rename(whitefish_folder / "biolgy.csv")
    (whitefish_folder / "settings.toml").unlink()
    stock = engine.load(whitefish_folder)
    assert np.isnan(stock.catch).sum() == 1 and (stock.sample_size == 0).sum() == 1
    assert [note.split(": ")[-1] for note in stock.notes[:2]] == ["trap in 1987."] * 2
    assert stock.notes[2].startswith("biolgy.csv was not read")
