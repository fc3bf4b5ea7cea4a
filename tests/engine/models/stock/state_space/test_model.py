import json

import numpy as np
import pytest

from baranov import engine
from support.environment import baranov, shared
from support.marks import slow
from support.stocks import random_stock


@pytest.mark.parametrize("folder", ["wfm03", slow("simulated/two_fleets")])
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


def test_the_stock_that_defeats_tmb_converges_and_says_how():
    fit = engine.fit(shared("data/simulated/closed_years"))
    assert fit.converged
    assert "uses the expected information" in " ".join(fit.notes)
    assert "rho.gill is at its upper bound" in " ".join(fit.notes)
    assert fit.to_dict()["scalars"]["rho.gill"]["se"] is None


@pytest.mark.parametrize("seed", range(4))
def test_a_simulated_truth_is_recovered(seed):
    simulated = random_stock(seed)
    fit = engine.fit(simulated.stock)
    estimate, se = fit.series["abundance"].to_numpy()[:2]
    errors = np.log(estimate / simulated.truth.numbers[0].sum(axis=-1)) / (se / estimate)
    assert fit.converged
    assert np.sqrt(np.mean(errors**2)) < 2


@pytest.mark.slow
def test_an_age_that_the_data_leave_unbounded_gets_a_prior_and_a_note():
    fit = engine.fit(random_stock(39).stock)
    assert fit.converged and fit.inputs.settings.sd_between_ages == 1
    assert any("catchability.fleet1 (age 12)" in note for note in fit.notes)
    steps = []
    engine.project(fit, replicates=100, workers=1, progress=steps.append)
    assert all(step.endswith("parts done") for step in steps), "it was fitted again"


@pytest.mark.slow
def test_a_stock_of_unknowable_size_is_returned_as_failed():
    fit = engine.fit(random_stock(191).stock)
    assert not fit.converged and "recruitment" in fit.convergence.unidentified
    assert fit.notes[0].startswith("Not converged")
    assert fit.to_dict()["series"]["abundance"]["se"][0] is None


def test_fixing_every_parameter_at_its_estimate_gives_the_same_objective(fitted):
    free = fitted("whitefish", "state-space")
    fit = engine.fit(free, settings={"fixed": dict(free.parameters.estimate) | {"sigma": 0.1}})
    assert fit.converged and fit.objective == pytest.approx(free.objective, abs=1e-6)
    assert set(fit.parameters.status) == {"fixed"}
    assert any("not part of the state-space model: sigma" in note for note in fit.notes)
