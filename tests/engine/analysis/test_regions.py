import numpy as np
import pytest

from baranov import engine


def test_regions_are_fitted_apart_and_summed(tmp_path, fitted):
    fitted("huron").save(tmp_path / "fit.nc")
    fit = engine.load(tmp_path / "fit.nc")
    parts, series = fit.details["abundance"].to_numpy(), fit.series.sel(statistic="estimate")
    assert fit.converged and {"M.north", "M.south"} <= set(fit.scalars.index)
    np.testing.assert_allclose(fit.series["abundance"][:2], [parts[0].sum(0), np.hypot(*parts[1])])
    wild = series["wild_recruitment"] / series["recruitment"]
    assert wild.sel(year=[1995, 2010]).to_numpy() == pytest.approx([0.03, 0.4], abs=0.05)
