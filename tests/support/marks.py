import pytest


def slow(*values):
    """One case of a parametrized test, which runs only with --slow."""
    return pytest.param(*values, marks=pytest.mark.slow)
