import pytest


def test_a_result_cannot_be_changed(fitted):
    fit = fitted("whitefish", "state-space")
    before, series, scalars = fit.to_dict(), fit.series, fit.scalars
    series["abundance"][:] = 0
    scalars.loc["M", "estimate"] = 0
    assert fit.to_dict() == before
    with pytest.raises(ValueError, match="read-only"):
        fit.inputs.catch[0, 0] = 1
