import pytest

from baranov.engine.api.food_web import Outlook
from support import saving


@pytest.fixture(scope="session")
def north(tmp_path_factory):
    """The folder of one region of `huron`: a stock whose sizes come from fish.csv."""
    folder = tmp_path_factory.mktemp("north")
    for name, text in saving.example_files("huron").items():
        if name.endswith(".csv") and "region" in (table := saving.frame(text)):
            rows = table[table["region"] == "north"].drop(columns="region")
            text = rows.to_csv(index=False).encode()
        (folder / name).write_bytes(text)
    return folder


@pytest.fixture(scope="session")
def ontario():
    """Fitted from its bundled estimates, which is much quicker than from generic values."""
    return Outlook("ontario").fit


@pytest.fixture
def no_sensitivity_runs(monkeypatch):
    """Every diagnosis of a stock has them, and they take most of its time."""
    monkeypatch.setattr("baranov.engine.models.stock.diagnostics.variations", lambda *_: {})
