"""A prey assessment with its posterior and policies, as the page needs them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from baranov import engine
from baranov.engine.api import Data, numerics, resolve
from baranov.engine.arrays import Array
from baranov.engine.progress import Progress
from baranov.engine.models.prey.data import Community
from baranov.engine.models.prey.fitting import WhatIf
from baranov.engine.models.prey.projection import posterior_draws

REPLICATES = 1000


@dataclass(frozen=True)
class Assessed:
    what_if: WhatIf
    draws: Mapping[str, Array]  # the search rate and each Ricker parameter
    posterior: engine.Result[Community] | None  # without it, draws are from the fit's normal
    policies: engine.Result[Community] | None


def analyse(
    data: Data, progress: Progress, settings: dict[str, Any] | None = None, sample: bool = False
) -> Assessed:
    community, given = resolve(data)
    if not isinstance(community, Community):
        raise engine.InputError(
            "These are not a prey assessment's data. Open them on their own page."
        )
    given = None if settings else given
    is_fit = given is not None and given.model == "prey"
    fit = given if given and is_fit else engine.fit(community, settings=settings, progress=progress)
    posterior = given if given is not None and given.posterior is not None else None
    if sample and posterior is None:
        posterior = engine.sample(fit, progress=progress)
    with numerics():
        what_if = WhatIf(fit)
        draws = what_if.approximate_draws()
    if posterior is None:
        return Assessed(what_if, draws, None, None)
    policies = engine.project(posterior, replicates=REPLICATES, workers=1, progress=progress)
    with numerics():
        sampled = posterior_draws(posterior, what_if.model, 0)
    draws = {name: sampled[name][:, 0] for name in draws}
    return Assessed(what_if, draws, posterior, policies)
