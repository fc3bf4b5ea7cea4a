"""A model on its data, as diagnostics need it: something to fit again and again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.parameters import ParameterSpace
from baranov.engine.inference.scoring import Model, fit_by_scoring
from baranov.engine.inference.uncertainty import Estimate


@dataclass(frozen=True)
class Problem:
    """A point is an estimate's centre: the free parameters, and then any random effects."""

    space: ParameterSpace
    years: Array
    # Given an earlier estimate's method, it uses the same one, so that objectives can be compared.
    solve: Callable[[ParameterSpace, str | None], Estimate]
    components: Callable[[ParameterSpace, Array], dict[str, float]]  # of the objective
    figures: Callable[[ParameterSpace, Array], dict[str, Array]]  # each by year, or one number
    simulate: Callable[[Array, np.random.Generator], Any]  # new inputs, with the point as truth
    peel: Callable[[int], Any]  # the inputs as they were so many years ago
    profiled: str  # the parameter that is profiled by default
    notes: tuple[str, ...] = ()
    fallback: Any = None  # the inputs that a fit tries next, if these do not converge


def penalized(
    terms: Model,
    space: ParameterSpace,
    years: Array,
    figures: Callable[[Mapping[str, Array]], dict[str, Array]],
    simulate: Callable[[Mapping[str, Array], np.random.Generator], Any],
    peel: Callable[[int], Any],
    profiled: str,
    notes: tuple[str, ...] = (),
) -> Problem:
    """For a model that is fitted by scoring, from functions of its parameters' values."""
    return Problem(
        space,
        years,
        lambda own, method: fit_by_scoring(terms, own),
        lambda own, point: {
            name: float(term.value()[0]) for name, term in terms(own.unpack(point[None])).items()
        },
        lambda own, point: figures(own.unpack(point[None])),
        lambda point, rng: simulate(space.unpack(point[None]), rng),
        peel,
        profiled,
        notes,
    )
