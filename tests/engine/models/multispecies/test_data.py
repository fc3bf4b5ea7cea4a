import pytest

from baranov import engine


@pytest.fixture
def folder(tmp_path):
    engine.write_example("ontario", tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stocking.csv", "chinook,2001,NY direct,", "chinook,2001,NY direct,-", "row 2.*negative"),
        (
            "stocking.csv",
            "chinook,2001,NY direct",
            "chinok,2001,NY direct",
            "row 2.*Did you mean 'chinook'",
        ),
        (
            "stocking.csv",
            "chinook,2001,NY direct",
            "chinook,2001,NY drect",
            "row 2.*not a stocked origin",
        ),
        ("effort.csv", "NY,2005,4,", "NY,1992,4,", "no effort of NY for year 2005 month 4"),
        (
            "observations.csv",
            "chinook harvest NY,2001,,",
            "chinook harvest NY,2000,,",
            "row 2.*outside 2001-2019",
        ),
        (
            "observations.csv",
            "chinook harvest NY,2001,,",
            "chinook harvest NY,2002,,",
            "row 3.*duplicate",
        ),
        ("diet.csv", "2001,alewife,0.85", "2001,alewife,0.5", "row 2.*sum to 1"),
        ("settings.toml", 'of = "seine"', 'of = "sein"', "Did you mean 'seine'"),
    ],
)
def test_bad_input_is_named(folder, file, old, new, message):
    (folder / file).write_text((folder / file).read_text().replace(old, new, 1))
    with pytest.raises(engine.InputError, match=f"{file}.*{message}"):
        engine.load(folder)
