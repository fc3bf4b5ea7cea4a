import json

import pytest
import xarray as xr

from baranov import engine
from baranov.engine.notes import level_of
from support.environment import shared


def released(name):
    return shared(f"released/dfcdc35/results/{name}.nc")


@pytest.mark.parametrize(
    "name", ["whitefish_state_space", "whitefish_catch_at_age", "north_sea_cod"]
)
def test_a_version_1_fit_is_projected_without_a_refit(name):
    old, steps = engine.load(released(name)), []
    projection = engine.project(old, replicates=200, workers=1, progress=steps.append)
    assert all(step.endswith("parts done") for step in steps)
    anew = engine.project(engine.fit(old), replicates=200, workers=1)
    xr.testing.assert_allclose(projection.series, anew.series, rtol=0.01)


def test_version_1_notes_on_the_result_stay_in_sight_and_are_saved_with_their_levels(tmp_path):
    old = engine.load(released("north_sea_cod"))
    with xr.open_datatree(released("north_sea_cod"), engine="h5netcdf") as tree:
        notes, on_inputs = (json.loads(tree.attrs[key]) for key in ("notes", "input_notes"))
    assert list(old.notes) == notes
    assert list(old.warnings) == [note for note in notes if note not in on_inputs] != []
    old.save(tmp_path / "again.nc")
    again = engine.load(tmp_path / "again.nc")
    assert list(map(level_of, again.notes)) == list(map(level_of, old.notes))
