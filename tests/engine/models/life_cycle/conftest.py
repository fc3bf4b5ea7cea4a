import pytest

from baranov import engine


@pytest.fixture(scope="session")
def example():
    """Read once: its 55 years of daily weather take a while."""
    return engine.load("river")
