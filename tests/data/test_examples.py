import importlib

import pandas as pd
import pytest

from baranov import engine
from baranov.engine.io.bundled import example_folders
from support.marks import slow


@pytest.mark.parametrize("name", [slow(n) if n == "river" else n for n in example_folders()])
def test_an_example_is_what_its_generator_writes_and_is_labelled(name):
    tables = importlib.import_module(f"baranov.data.generators.{name}").tables()
    for stem, table in tables.items():
        bundled = pd.read_csv(example_folders()[name] / f"{stem}.csv")
        pd.testing.assert_frame_equal(
            bundled, table.reset_index(drop=True), check_dtype=False, rtol=1e-5
        )
    settings = engine.load(name).settings
    assert settings.simulated
    kinds = ("published", "assumed", "calibrated", "simulated", "fitted")
    assert settings.sources and all(text.startswith(kinds) for text in settings.sources.values())
