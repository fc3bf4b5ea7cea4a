"""A fitted penalized-likelihood model, as a sampler needs it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.complex_step import Batched
from baranov.engine.inference.parameters import ParameterSpace
from baranov.engine.inference.scoring import Model
from baranov.engine.inference.tabulate import Output
from baranov.engine.inference.uncertainty import Estimate


@dataclass(frozen=True)
class Target:
    terms: Model
    space: ParameterSpace
    estimate: Estimate
    derived: Batched[str]
    outputs: Sequence[Output]  # of `derived`
    axes: Mapping[str, Any]
    # Further scalars, drawn given each draw's derived quantities.
    second_stage: Callable[[Mapping[str, Array], np.random.Generator], dict[Output, Array]] = (
        lambda derived, rng: {}
    )
