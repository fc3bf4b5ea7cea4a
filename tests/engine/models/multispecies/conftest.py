import pytest

from baranov import engine
from baranov.data.generators.ontario import simulate
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.starting_values import set_starting_values


@pytest.fixture(scope="package")
def lake():
    """The example's model, and the parameters that its data were simulated from."""
    _, web, truth = simulate()
    model = FoodWebModel(web)
    set_starting_values(model)
    return model, truth


@pytest.fixture
def ontario(fitted):
    return fitted("ontario")


@pytest.fixture
def folder(tmp_path):
    engine.write_example("ontario", tmp_path)
    return tmp_path
