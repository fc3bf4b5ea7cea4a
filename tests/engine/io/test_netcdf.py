from dataclasses import replace

import h5netcdf
import pandas as pd
import pytest
import xarray as xr

from baranov import engine


@pytest.fixture
def saved(fitted, tmp_path):
    fitted("whitefish", "state-space").save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


@pytest.mark.parametrize("model", ["state-space", "catch-at-age"])
def test_a_result_comes_back_whole(model, tmp_path):
    stock = engine.load("whitefish")
    settings = stock.settings.model_copy(update={"fleets": {}})
    stock = replace(stock, fleets=("a/b é", "=1+1"), settings=settings)
    fit = engine.fit(stock, model, settings={"fixed": {"M": 0.2}})
    fit.save(tmp_path / "fit.nc")
    again = engine.load(tmp_path / "fit.nc")
    assert (again.to_dict(), again.convergence) == (fit.to_dict(), fit.convergence)
    assert again.inputs.settings == fit.inputs.settings
    xr.testing.assert_identical(again.inputs.to_dataset(), fit.inputs.to_dataset())
    xr.testing.assert_identical(again.details, fit.details)
    pd.testing.assert_frame_equal(again.parameters, fit.parameters)
    assert engine.fit(again).objective == pytest.approx(fit.objective, abs=1e-8)


def test_an_interrupted_save_leaves_the_earlier_file(saved, fitted, monkeypatch):
    def interrupted(self, path, **options):
        path.write_bytes(b"half")
        raise KeyboardInterrupt

    before = saved.read_bytes()
    monkeypatch.setattr(xr.DataTree, "to_netcdf", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fitted("whitefish", "catch-at-age").save(saved)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_a_newer_format_is_refused_by_name(saved):
    with h5netcdf.File(saved, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(engine.InputError, match=r"format version 99.*Upgrade"):
        engine.load(saved)


def test_a_damaged_file_is_refused(saved, fitted):
    content = saved.read_bytes()
    number = fitted("whitefish", "state-space").series["abundance"].to_numpy()[0, 5].tobytes()
    for damaged in (content[: len(content) // 2], b"text", content.replace(number, bytes(8))):
        with pytest.raises(engine.InputError, match="damaged"):
            engine.load({"fit.nc": damaged})
