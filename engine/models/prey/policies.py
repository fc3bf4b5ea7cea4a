"""Stocking policies projected from the posterior, and the risk of each."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.mortality import survival
from baranov.engine.biology.recruitment import log_ricker_recruits
from baranov.engine.ensemble.chunks import Chunk, chunks
from baranov.engine.ensemble.running import Compute
from baranov.engine.inference.parameters import Values
from baranov.engine.inference.tabulate import Output, from_draws, statistics
from baranov.engine.models.posterior import variable_name
from baranov.engine.models.prey.community import Community
from baranov.engine.models.prey.dynamics import MOST_PREDATION
from baranov.engine.models.prey.fitting import SAMPLING_TOLERANCE
from baranov.engine.models.prey.model import PreyModel
from baranov.engine.models.prey.outputs import (
    parents_and_recruits,
    quantities,
    ricker_draws,
    spawning_stock,
)
from baranov.engine.result import Result, computed

CHUNK, MOST_DRAWS = 1000, 2000
# A drawn curve can lack density dependence, so recruits stop at this multiple of the most estimated.
MOST_RECRUITS = 2.0
RECENT_YEARS = 10
RULE = "cut when low"
_BY_POLICY = ("year", "policy")
SERIES = (
    Output("prey_share", "Prey biomass, over the last year's", "ratio", dimensions=_BY_POLICY),
    Output(
        "ration_share",
        "The indicator predator's share of its maximum ration",
        "share",
        dimensions=_BY_POLICY,
    ),
    Output("stocking", "Stocking, over the last year's", "ratio", dimensions=_BY_POLICY),
)


class Paths(NamedTuple):
    """Each is (replicate, year)."""

    prey_share: Array
    ration_share: Array
    stocking: Array
    short: Array


@dataclass(frozen=True)
class Futures:
    model: PreyModel
    draws: dict[str, Array]  # (draw, ...), by block or second-stage name

    def run(self, level: float | None, chunk: Chunk) -> Paths:
        """A level of None is the rule. Every policy gets the same draws and random numbers."""
        model, policy, rng = self.model, self.model.settings.projection, chunk.rng()
        chosen = np.arange(chunk.first, chunk.first + chunk.size) % len(self.draws["search_rate"])
        values = {name: draws[chosen] for name, draws in self.draws.items()}
        history, e, last = model.history(values), model.encounters, len(model.years) - 1
        numbers, mortality, predation = (
            history.numbers[:, -1],
            history.mortality[:, -1],
            history.eating.predation[:, -1],
        )
        watched = next(iter(model.species.values()))
        reference = numbers[:, watched] @ model.weight[-1, watched]
        # A predator's numbers follow what was stocked when its cohort was youngest.
        since = (
            e.predators["age"] - e.predators.groupby("species")["age"].transform("min")
        ).to_numpy()
        stocked, share, rows = np.ones((chunk.size, since.max() + 1)), np.ones(chunk.size), []
        stocks = {
            name: list(spawning_stock(model, name, history.numbers, model.weight).T)
            for name in model.species
        }
        for _ in range(policy.years):
            numbers = model.a_year_on(
                numbers * survival(mortality), dict.fromkeys(model.species, np.zeros(1))
            )
            for name, ages in model.species.items():
                # With no lag the parents are this year's, and no recruit is then of spawning age.
                stocks[name].append(spawning_stock(model, name, numbers, model.weight[-1]))
                parents = stocks[name][-1 - model.lags[name]]
                numbers[:, ages.start] = _recruits(name, values, parents, rng)
                stocks[name][-1] = spawning_stock(model, name, numbers, model.weight[-1])
            # The rule acts on last year's biomass, which is what a survey would have shown.
            multiple = (
                np.where(share < policy.cut_at, policy.cut_to, 1.0)
                if level is None
                else np.full(chunk.size, level)
            )
            stocked = np.column_stack([multiple, stocked[:, :-1]])
            predators = e.abundance[-1] * np.where(e.searches, stocked[:, since], 1)
            eating = model.predation.solve(
                last, numbers, model.natural, values["search_rate"], predators, predation
            )
            predation, mortality = eating.predation, model.natural + eating.predation
            share = numbers[:, watched] @ model.weight[-1, watched] / reference
            ration = (
                model.rations(last, eating, predators)[0][:, model.indicator]
                / e.maximum[-1, model.indicator]
            )
            rows.append((share, ration, multiple, (predation >= MOST_PREDATION).any(axis=1)))
        return Paths(*(np.stack(column, axis=1) for column in zip(*rows, strict=True)))


def _log_curve(name: str, values: Values, parents: Array) -> Array:
    """`parents` is (draw, year)."""
    alpha, beta = np.exp(values[f"ricker_log_alpha.{name}"]), values[f"ricker_beta.{name}"]
    return log_ricker_recruits(np.maximum(parents, 1e-300), alpha, beta)


def _recruits(name: str, values: Values, parents: Array, rng: np.random.Generator) -> Array:
    noise = np.sqrt(values[f"ricker_variance.{name}"][:, 0]) * rng.standard_normal(len(parents))
    most = MOST_RECRUITS * values[f"recruits.{name}"].max(axis=1)
    return np.exp(
        np.minimum(_log_curve(name, values, parents[:, None])[:, 0] + noise, np.log(most))
    )


def _regime_notes(futures: Futures) -> list[str]:
    """One curve is fitted to all years, and recent recruitment may lie well off it."""
    model, values, notes = futures.model, {k: v[:100] for k, v in futures.draws.items()}, []
    numbers = model.history(values).numbers
    for name, lag in model.lags.items():
        parents, recruits = parents_and_recruits(
            spawning_stock(model, name, numbers, model.weight), values[f"recruits.{name}"], lag
        )
        errors = np.log(recruits) - _log_curve(name, values, parents)
        ratio = np.exp(errors[:, -RECENT_YEARS:].mean())
        if not 2 / 3 < ratio < 1.5:
            notes.append(
                f"Recent recruitment of {name} was {ratio:.2g} times that of the curve which is projected. "
                "If that lasts, these risks are far off: trust their order more than their size."
            )
    return notes


def posterior_draws(posterior: Result[Community], model: PreyModel, seed: int) -> dict[str, Array]:
    """Draws (draw, element) of each block and of the stock-recruit curves."""
    table, rng = posterior._tables["posterior"], np.random.default_rng(seed)
    count = table.sizes["chain"] * table.sizes["draw"]
    picks = rng.permutation(count)[:MOST_DRAWS]
    names = [block.name for block in model.space.blocks] + [
        f"ricker_{key}.{s}" for s in model.species for key in ("log_alpha", "beta", "variance")
    ]
    draws = {
        name: table[variable_name(name)].to_numpy().astype(float).reshape(count, -1)[picks]
        for name in names
    }
    if any(model.lags.values()):
        # Version 0.1 saved curves that pair recruits with the same year's stock.
        curves = ricker_draws(model.lags, quantities(model, draws, model.history(draws)), rng)
        draws |= {output.name: values[:, None] for output, values in curves.items()}
    return draws


def project_policies(
    posterior: Result[Community], community: Community, seed: int, compute: Compute
) -> Result[Community]:
    model, policy = PreyModel(community, SAMPLING_TOLERANCE), community.settings.projection
    futures = Futures(model, posterior_draws(posterior, model, seed))
    levels: dict[str, float | None] = {f"{level:.0%}": level for level in policy.levels}
    levels[RULE], parts = None, chunks(policy.replicates, CHUNK, seed)
    done = compute.run(
        [partial(futures.run, level, part) for level in levels.values() for part in parts]
    )
    paths = [
        Paths(*map(np.concatenate, zip(*done[i : i + len(parts)], strict=True)))
        for i in range(0, len(done), len(parts))
    ]

    scalars = {}
    risks = (
        (
            "p_low_prey",
            f"Chance that prey fall under {policy.low_prey:.0%} of the last year's",
            lambda p: (p.prey_share < policy.low_prey).any(axis=1),
        ),
        (
            "p_poor_ration",
            f"Chance that the ration falls under {policy.poor_ration:.0%}",
            lambda p: (p.ration_share < policy.poor_ration).any(axis=1),
        ),
        ("mean_stocking", "Mean stocking, over the last year's", lambda p: p.stocking.mean(axis=1)),
    )
    for key, meaning, measure in risks:
        for name, values in zip(levels, map(measure, paths), strict=True):
            output = Output(
                f"{key}.{name}", meaning, "share", "logit" if key.startswith("p_") else "log"
            )
            scalars[output] = statistics(values.mean(), values.std() / np.sqrt(len(values)), output)
    stacked = {
        output: np.stack([getattr(p, output.name) for p in paths], axis=-1) for output in SERIES
    }
    series = {
        output: from_draws(np.median(values, axis=0), values) for output, values in stacked.items()
    }
    notes = [
        f"{policy.replicates:,} replicates of {policy.years} years (seed {seed}). Series give "
        "the median and middle 95%. Stocking scales the Type II predators; all else stays as "
        f"in {model.years[-1]}.",
        f"The rule cuts stocking to {policy.cut_to:.0%} after any year with prey under "
        f"{policy.cut_at:.0%} of {model.years[-1]}'s, taken as known without error.",
        f"Recruitment is capped at {MOST_RECRUITS:g} times the most that was estimated.",
        *_regime_notes(futures),
    ]
    for name, p in zip(levels, paths, strict=True):
        if p.short.any():
            years = (model.years[-1] + 1 + np.flatnonzero(p.short.any(axis=0)))[[0, -1]]
            notes.append(
                f"{name}: in {p.short.any(axis=1).mean():.1%} of replicates predators demand "
                f"more prey than there is, between {years[0]} and {years[1]}."
            )
    axes = {"year": model.years[-1] + 1 + np.arange(policy.years), "policy": list(levels)}
    result = computed(
        "policies",
        community,
        notes,
        axes,
        scalars,
        series,
        rests_on=posterior.convergence,
        seed=seed,
    )
    # The posterior goes with it, so that it can be projected again.
    return replace(result, _tables={**result._tables, "posterior": posterior._tables["posterior"]})
