"""Projecting any model: its scenarios run on dask, in chunks."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from baranov.engine.ensemble.running import Compute
from baranov.engine.inference.convergence import Convergence
from baranov.engine.inputs import DataT
from baranov.engine.model import Model, Projection
from baranov.engine.result import Result, computed


def projected(
    plan: Projection[Model[DataT]],
    compute: Compute,
    verdict: Convergence,
    basis: Mapping[str, xr.Dataset],
) -> Result[DataT]:
    """`basis` holds the tables that it rests on. They go with it, so that it can be projected again."""
    tasks, scenarios = plan.tasks(), []
    done = compute.run([task for scenario in tasks for task in scenario])
    for scenario in tasks:
        parts = [done.pop(0) for _ in scenario]
        scenarios.append({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
    report = plan.report(scenarios)
    report.seed, report.of = plan.seed, plan.model.name
    return computed(plan.name, plan.model.data, report, verdict, basis)
