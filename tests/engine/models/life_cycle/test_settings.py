import pytest

from baranov import engine


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hypotheses": {"x": {"includes": ["harvst"]}}}, "Did you mean 'harvest'"),
        ({"hypotheses": {"x": {"includes": ["x"]}}}, "includes itself"),
        ({"hypotheses": {"x": {"harvest": 20}}}, "from 0 to 1"),
        ({"fixed": {"capacty": 1}}, "Did you mean 'capacity'"),
        ({"fixed": {"female_share": 2}}, "from 0 to 1"),
    ],
)
def test_bad_settings_are_named(example, settings, message):
    with pytest.raises(engine.InputError, match=message):
        engine.simulate(example, settings=settings)
