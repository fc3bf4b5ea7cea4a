"""Against TMB, ADMB and the paper."""

import json

import numpy as np
import pandas as pd
import pytest

from baranov import engine
from support.environment import baranov, shared


@pytest.mark.parametrize("folder", ["wfm03", "simulated/two_fleets"])
def test_state_space_model_agrees_with_tmb(folder):
    peer = json.loads(shared(f"expected/{folder.split('/')[-1]}_tmb.json").read_text())
    run = baranov("fit", shared(f"data/{folder}"), "--json", "--bias-correct")
    ours = json.loads(run.stdout)
    assert run.returncode == 0 and ours["converged"]
    assert ours["objective"] == pytest.approx(peer["nll"], abs=0.001)
    names = {
        "M": ["M"],
        "sd_r": ["sd_recruitment"],
        "sd_q": [f"sd_catchability.{fleet}" for fleet in peer["fleets"]],
        "rho": [f"rho.{fleet}" for fleet in peer["fleets"]],
    }
    for key, tolerance in (("estimate", 0.001), ("se", 0.02), ("bias_corrected", 0.001)):
        for series in ("abundance", "recruitment", "mean_z"):
            np.testing.assert_allclose(ours["series"][series][key], peer[series][key], tolerance)
        for theirs, group in names.items() if key != "bias_corrected" else ():
            values = [ours["scalars"][name][key] for name in group]
            np.testing.assert_allclose(values, peer[theirs][key], tolerance)


def test_catch_at_age_model_agrees_with_the_paper_and_admb():
    fit = engine.fit(shared("data/wfm03"), "catch-at-age")
    admb, series = (
        pd.read_csv(shared("expected/wfm03_admb.csv")),
        fit.series.sel(statistic="estimate"),
    )
    assert fit.converged
    table_b2 = {"M": 0.1838, "sigma": 0.0445, "slope.trap": 0.06, "width.gill": 0.0833}
    assert dict(fit.scalars.estimate[list(table_b2)]) == pytest.approx(table_b2, rel=0.01)
    np.testing.assert_allclose(series["abundance"], admb["Popsize"], 0.02)
    np.testing.assert_allclose(series["ssb"], admb["SPBiomass"] * 0.45359237, 0.02)


def test_the_stock_that_defeats_tmb_converges_and_says_how():
    fit = engine.fit(shared("data/simulated/closed_years"))
    assert fit.converged
    assert "uses the expected information" in " ".join(fit.notes)
    assert "rho.gill is at its upper bound" in " ".join(fit.notes)
    assert fit.to_dict()["scalars"]["rho.gill"]["se"] is None
