"""From any penalized-likelihood fit to its posterior, as a result."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from baranov.engine.arrays import Array
from baranov.engine.ensemble.chains import run_chains
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError, abridged
from baranov.engine.inference import mcmc
from baranov.engine.inference.convergence import Convergence
from baranov.engine.inference.tabulate import Output, array_table, from_draws, scalar_table
from baranov.engine.inference.target import Target
from baranov.engine.result import Inputs, Result, opening_notes

MAX_RHAT, LEAST_ESS = 1.01, 700
MOST_STEPS = 600_000
SUMMARIZED_DRAWS = 4000
_CHUNK = 250


def _derived(target: Target, points: Array) -> dict[str, Array]:
    parts = [target.derived(points[i : i + _CHUNK]) for i in range(0, len(points), _CHUNK)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _table(quantities: dict[Output, Array]) -> xr.Dataset:
    """From (chain, draw) arrays: the posterior mean, SD and middle 95%, with R-hat and ESS."""
    table = scalar_table(
        {o: from_draws(draws.mean(), draws.ravel()) for o, draws in quantities.items()}
    )
    stacked = np.stack(list(quantities.values()), axis=-1)
    varies = np.ptp(stacked, axis=(0, 1)) > 0
    rhat, ess = np.full((2, len(varies)), np.nan)
    rhat[varies], ess[varies] = mcmc.mixing(stacked[..., varies])
    status = np.where(varies, "sampled", "fixed")
    return table.assign(rhat=("name", rhat), ess=("name", ess), status=("name", status))


def _unmixed(rhat: Array, ess: Array) -> Array:
    return ~((rhat <= MAX_RHAT) & (ess >= LEAST_ESS))


def _mixed_with_margin(draws: Array) -> bool:
    """So that quantities derived from the parameters pass too."""
    rhat, ess = mcmc.mixing(draws)
    return not _unmixed(1.001 * rhat, ess).any()


def sample_posterior(
    name: str, inputs: Inputs, target: Target, most_steps: int, seed: int, compute: Compute
) -> Result[Any]:
    space, fit = target.space, target.estimate
    if not space.names or not np.isfinite(fit.covariance).all():
        raise InputError(
            "There is no posterior to sample: "
            + (" ".join(fit.convergence.failures) or "every parameter is fixed.")
        )
    density, proposal = mcmc.starting(target.terms, space, fit.gaussian.center, fit.covariance)
    draws, steps = run_chains(density, proposal, most_steps, seed, compute, _mixed_with_margin)
    compute.progress("summarizing")
    shape, points = draws.shape[:2], draws.reshape(-1, draws.shape[2])
    natural, derived = space.natural(points).reshape(*shape, -1), _derived(target, points)
    parameters = {
        Output(n, p.meaning, p.unit): natural[..., i]
        for i, (n, p) in enumerate(zip(space.all_names, space.all_parameters, strict=True))
    }
    single = {block.name for block in space.blocks if block.labels is None}
    outputs = [output for output in target.outputs if output.name in derived]
    further = {o: derived[o.name] for o in outputs if not o.dimensions} | target.second_stage(
        derived, np.random.default_rng([seed, 1])
    )
    further = {output: values.reshape(shape) for output, values in further.items()}
    every = max(len(points) // SUMMARIZED_DRAWS, 1)
    summary = {
        o: from_draws(derived[o.name].mean(axis=0), derived[o.name][::every])
        for o in outputs
        if o.dimensions
    }
    everything = _table(parameters | further)
    is_series = {o: o.dimensions[0] == "year" and len(o.dimensions) < 3 for o in summary}
    tables = {
        "parameters": everything.sel(name=[o.name for o in parameters]),
        "scalars": everything.sel(
            name=[o.name for o in parameters if o.name in single] + [o.name for o in further]
        ),
        "series": array_table({o: v for o, v in summary.items() if is_series[o]}, target.axes),
        "details": array_table(
            {o: v for o, v in summary.items() if not is_series[o]}, target.axes
        ).assign_attrs(seed=str(seed), of=name),
        "posterior": _posterior(target, natural, further),
    }
    sampled = everything.to_dataframe().query("status == 'sampled'")
    verdict = Convergence(f"MCMC, {shape[0]} chains", steps, np.nan, np.nan)
    if len(poor := sampled.index[_unmixed(sampled["rhat"], sampled["ess"])]):
        verdict = verdict.failing(
            f"The chains have not mixed for {abridged(poor.tolist())}: R-hat is up to "
            f"{sampled['rhat'].max():.3f} (the limit is "
            f"{MAX_RHAT}) and the effective sample down to {sampled['ess'].min():.0f} (at "
            f"least {LEAST_ESS}). Allow more steps, or fix a parameter."
        )
    verdict = replace(
        verdict,
        failures=(*verdict.failures, *(f"In the fit: {f}" for f in fit.convergence.failures)),
    )
    note = (
        f"Estimates are posterior means, from {shape[0]} chains of {steps:,} steps (seed "
        f"{seed}). R-hat is at most "
        f"{sampled['rhat'].max():.3f} and the effective sample at least "
        f"{sampled['ess'].min():.0f}. Priors are flat on the scale of estimation."
    )
    return Result(
        "posterior", inputs, np.nan, verdict, (*opening_notes(inputs, verdict), note), tables
    )


def variable_name(name: str) -> str:
    """NetCDF takes a slash for a group."""
    return name.replace("/", "_")


def _posterior(target: Target, natural: Array, further: dict[Output, Array]) -> xr.Dataset:
    """In ArviZ's layout."""
    variables: dict[str, Any] = {
        variable_name(o.name): (("chain", "draw"), v) for o, v in further.items()
    }
    labels: dict[str, Any] = {
        "chain": np.arange(natural.shape[0]),
        "draw": np.arange(natural.shape[1]),
    }
    first = 0
    for block in target.space.blocks:
        name, size = variable_name(block.name), len(block.element_names)
        if block.labels is None:
            variables[name] = ("chain", "draw"), natural[..., first]
        elif size:
            variables[name], labels[f"{name}_of"] = (
                (("chain", "draw", f"{name}_of"), natural[..., first : first + size]),
                list(block.labels),
            )
        first += size
    return xr.Dataset(variables, labels)
