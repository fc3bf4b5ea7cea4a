"""The manual's worked example, run as it is printed."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

PAGE = Path(__file__).parents[1] / "docs" / "adding_a_model.md"
YIELDS = np.concatenate([np.linspace(2e4, 1.6e5, 18), np.full(14, 5e4)])
SAVE = """
import pickle
found = [one.to_dict() for one in (fit, diagnostics, posterior, projection)]
open("found", "wb").write(pickle.dumps(found))
"""


def biomass(r, capacity, yields=YIELDS):
    path = [capacity]
    for taken in yields:
        path.append(path[-1] + r * path[-1] * (1 - path[-1] / capacity) - taken)
    return np.array(path)


@pytest.mark.slow
def test_the_example_is_fitted_diagnosed_sampled_projected_and_reported(tmp_path):
    model, use = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.S)
    (tmp_path / "schaefer.py").write_text(model)
    (tmp_path / "lake").mkdir()
    index = 1e-4 * biomass(0.4, 1e6)[:-1] * np.random.default_rng(1).lognormal(0, 0.1, len(YIELDS))
    table = pd.DataFrame(
        {"year": 1990 + np.arange(len(YIELDS)), "yield_kg": YIELDS, "index": index}
    )
    table.to_csv(tmp_path / "lake" / "fishery.csv", index=False)
    subprocess.run([sys.executable, "-c", use + SAVE], cwd=tmp_path, check=True)
    fit, diagnostics, posterior, projection = found = pd.read_pickle(tmp_path / "found")
    assert all(one["converged"] for one in found)

    def misses(logs):
        return np.log(biomass(*np.exp(logs[:2]))[:-1] / index) + logs[2]

    r, capacity, _ = np.exp(least_squares(misses, np.log([0.4, 1e6, 1e-4])).x)
    msy = fit["scalars"]["msy"]
    assert msy["estimate"] == pytest.approx(r * capacity / 4, rel=1e-4)
    assert abs(posterior["scalars"]["msy"]["estimate"] - msy["estimate"]) < msy["se"] / 2
    assert diagnostics["scalars"]["jitter_same"]["estimate"] > 0.5
    assert abs(diagnostics["scalars"]["self_test_bias.biomass"]["estimate"]) < 0.05
    ahead = biomass(r, capacity, [*YIELDS, *[6e4] * 19])[-20:]
    assert projection["series"]["biomass"]["estimate"] == pytest.approx(ahead, rel=0.02)
    assert "Maximum sustainable yield" in (tmp_path / "lake.html").read_text(encoding="utf-8")
