"""One refit of a model, as a task for dask."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError
from baranov.engine.inference.problem import Problem


class Outcome(NamedTuple):
    failure: str  # empty if it converged
    objective: float = np.nan
    years: Array = np.zeros(0, int)
    figures: Mapping[str, Array] = {}
    components: Mapping[str, float] = {}
    parameters: Mapping[str, float] = {}


@dataclass(frozen=True)
class Refit:
    problem: Callable[[Any], Problem]
    inputs: Any
    start: Mapping[str, float]
    method: str | None = None
    held: Mapping[str, float] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def __call__(self) -> Outcome:
        try:
            problem = self.problem(self.inputs)
        except InputError as error:
            return Outcome(str(error))
        space = problem.space.holding(self.held).starting_at(self.start)
        estimate = problem.solve(space, self.method)
        if not estimate.convergence.converged:
            if self.method is None and problem.fallback is not None:
                return replace(self, inputs=problem.fallback)()
            return Outcome(estimate.convergence.failures[0], estimate.objective)
        point = estimate.gaussian.center
        natural = space.natural(point[None, : space.start.size])[0]
        return Outcome(
            "",
            estimate.objective,
            problem.years,
            problem.figures(space, point),
            problem.components(space, point),
            dict(zip(space.all_names, natural.tolist(), strict=True)),
        )
