"""The parameters of the prey model, with generic starting values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from baranov.engine.biology.cohorts import numbers_per_recruit
from baranov.engine.inference.parameters import Block, Parameter
from baranov.engine.models.prey.dynamics import Dynamics
from baranov.engine.models.prey.likelihood import Observed

_published = partial(Parameter, source="Szalai et al., Table 3")
SIGMA = Parameter("sigma", "Scale of the errors", "multiple of their SDs", "log", 1e-3, 100)
SEARCH_RATE = _published(
    "search_rate", "Share of the prey that a Type II predator searches", "per cm per year"
)
RECRUITS = Parameter("recruits", "Prey at the first age", "fish")
INITIAL_NUMBERS = Parameter(
    "initial_numbers", "Prey at age in the first year", "fish", may_rest_at=("lower",)
)
_share = partial(_published, unit="share", upper=1, may_rest_at=("upper",))
ACOUSTIC = _share("acoustic_catchability", "Share of the biomass that is heard", lower=1e-3)
SHIFT = _published(
    "trawl_shift", "Trawl catchability after the shift, over that before", "ratio", "log", 1e-4, 1e4
)
LEVEL = Parameter("trawl_level", "The last year's log trawl index", "log", "identity", -100, 100)
DIEOFF = _share(
    "dieoff_survival",
    "Share that survives the die-off",
    lower=0.005,
    may_rest_at=("lower", "upper"),
)
# Priors are flat between bounds that lie this factor either side of a rough estimate.
PRIOR_RANGE = 1e5


def blocks(dynamics: Dynamics, series: Mapping[str, Observed]) -> list[Block]:
    """Every prey starts constant, with three times the biomass that predators could eat in a year."""
    e, found = dynamics.encounters, [Block(SIGMA, 3.0)]
    biomass, level = 3 * (e.abundance * e.maximum).sum(axis=1).max(), np.empty(len(e.prey))

    def bounded(parameter: Parameter, start: float) -> Parameter:
        return replace(parameter, lower=start / PRIOR_RANGE, upper=start * PRIOR_RANGE)

    for name, ages in dynamics.species.items():
        survivors = numbers_per_recruit(dynamics.natural[ages])
        level[ages] = survivors * biomass / (survivors @ dynamics.weight[:, ages].mean(axis=0))
        last = 2 if dynamics.settings.prey[name].stable_start else None
        first, older = level[ages][0], e.prey["age"][ages].tolist()[1:last]
        found.append(Block(bounded(RECRUITS, first), first, name, dynamics.years.tolist()))
        found.append(Block(bounded(INITIAL_NUMBERS, first), level[ages][1:last], name, older))
    attack = e.attack[:, : len(level), dynamics.indicator]
    met = np.mean((level * dynamics.weight * attack).sum(axis=1))
    search = float(2 * e.maximum[:, dynamics.indicator].mean() / max(met, 1e-300))
    found.append(Block(bounded(SEARCH_RATE, search), search))
    for name, observed in series.items():
        if observed.series.quantity == "acoustic":
            found.append(Block(ACOUSTIC, 0.3, name))
        if observed.series.quantity == "trawl" and observed.series.shift_year is not None:
            found.append(Block(SHIFT, 1.0, name))
        if observed.series.quantity == "trawl" and observed.series.free_level:
            found.append(Block(LEVEL, observed.values[-1], name))
    return found + [Block(DIEOFF, 0.6)] * dynamics.has_dieoff
