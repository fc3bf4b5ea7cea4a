import numpy as np
import pytest

from baranov import engine
from support import saving


@pytest.mark.parametrize("example", ["michigan", "ontario", "huron fish"])
def test_each_check_runs_on_each_model(example, fitted):
    fish = {"fish.csv": saving.example_files("huron")["fish.csv"]}
    fit = engine.fit(fish) if example == "huron fish" else fitted(example)
    found = engine.diagnose(fit, peels=1, jitters=2, profile_points=2, self_tests=2)
    assert found.converged
    assert not [note for note in found.notes if "did not converge" in note]
    assert {name.split(".")[0] for name in found.scalars.index} == {
        "mohn_rho",
        "jitter_same",
        "self_test_bias",
    }
    # The growth fit has a worse local optimum, which one of these starts finds.
    assert found.scalars.estimate["jitter_same"] == (0.5 if example == "huron fish" else 1)
    assert np.abs(found.scalars.estimate.filter(like="self_test")).max() < 0.5
    # Two and a half standard errors each way cost about 2.5 ** 2 / 2.
    assert 1 < found.series["profile"][0].sel(component="total").mean() < 8
