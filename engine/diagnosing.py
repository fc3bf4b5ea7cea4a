"""The API for diagnostics."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from baranov.engine.api import Data, check_seed, choose_model, numerics, one_region, resolve
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.inference.convergence import Convergence
from baranov.engine.inference.minimize import Progress, silent
from baranov.engine.kinds import kind_of
from baranov.engine.models.catch_at_age import diagnostics as of_stocks
from baranov.engine.models.catch_at_age.assessment import assess
from baranov.engine.models.catch_at_age.stock import Stock
from baranov.engine.models.diagnostics import checks
from baranov.engine.result import Result, computed

MOST_REFITS = 1000


def diagnose(
    data: Data,
    model: str | None = None,
    *,
    peels: int = 5,
    jitters: int = 10,
    profile: str | None = None,
    profile_points: int = 7,
    self_tests: int = 10,
    region: str | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result[Any]:
    """Fit a model, and check it by fitting it again. A count of 0 leaves that check out.

    `profile` names the parameter to profile. A fished stock also gets one-step-ahead residuals,
    Francis weights and sensitivity runs.
    """
    counts = {
        "peels": peels,
        "jitters": jitters,
        "profile_points": profile_points,
        "self_tests": self_tests,
    }
    for name, count in counts.items():
        if not isinstance(count, int) or not 0 <= count <= MOST_REFITS:
            raise InputError(f"{name} = {count!r} cannot be used. Give 0 to {MOST_REFITS}.")
    loaded, earlier = resolve(data)
    inputs, seed = one_region(loaded, region), check_seed(seed)
    if not kind_of(inputs).problems:
        raise InputError(
            "These data have no fit to diagnose. Give a stock, a food web, prey or fish."
        )
    model = choose_model(inputs, model, earlier)
    build, compute = (
        kind_of(inputs).problems[model],
        Compute(scheduler, workers, progress or silent),
    )
    compute.check()
    jitter_rng, test_rng, residual_rng = np.random.default_rng(seed).spawn(3)
    with numerics():
        if isinstance(inputs, Stock):
            assessment = assess(inputs, model, compute.progress)
            as_given = replace(assessment.model.stock, settings=inputs.settings)
            inputs, estimate = assessment.model.stock, assessment.estimate
            problem = replace(build(inputs), peel=build(as_given).peel)
        else:
            compute.progress("fitting")
            problem = build(inputs)
            start = earlier.parameters.estimate.to_dict() if earlier else {}
            estimate = problem.solve(problem.space.starting_at(start), None)
        base = checks.Base(build, inputs, problem, estimate)
        found = checks.Found({"year": problem.years}, notes=[*estimate.notes, *problem.notes])
        planned = []
        if estimate.convergence.converged:
            planned.append(checks.retrospective(base, peels))
            planned += [checks.jitter(base, jitters, jitter_rng)] if jitters else []
            if profile_points and problem.space.names:
                planned.append(checks.profile(base, profile, profile_points))
            planned += [checks.self_test(base, self_tests, test_rng)] if self_tests else []
            if isinstance(inputs, Stock):
                compute.progress("residuals")
                weights = of_stocks.add_residuals(assessment, found, residual_rng)
                planned.append(
                    checks.sensitivity(base, of_stocks.variations(inputs, model, weights))
                )
        else:
            found.notes.append("Nothing is diagnosed until the fit itself converges.")
        outcomes = iter(compute.run([refit for check in planned for refit in check.refits]))
        for check in planned:
            check.conclude([next(outcomes) for _ in check.refits], found)
    scalars = {o: v for o, v in found.tables.items() if not o.dimensions}
    arrays = {o: v for o, v in found.tables.items() if o.dimensions}
    details = {o: v for o, v in arrays.items() if o.name.startswith("osa_")}
    series = {o: v for o, v in arrays.items() if o not in details}
    verdict = reduce(Convergence.failing, found.failures, estimate.convergence)
    notes = [f"These are diagnostics of the {model} model (seed {seed}).", *found.notes]
    return computed(
        "diagnostics",
        inputs,
        notes,
        found.axes,
        scalars,
        series,
        details,
        verdict,
        seed=seed,
    )
