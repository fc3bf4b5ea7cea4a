"""Groups of walkers on dask, in rounds: warm-up first, and then until the chains have mixed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.ensemble.running import Compute
from baranov.engine.inference.mcmc import Density, Proposal, advance

# Many walkers learn the proposal soonest; then a few long chains mix soonest.
GROUPS, WALKERS, CHAINS, AHEAD = 2, 32, 3, 12
# With rejections nearly free, longer steps pay.
BOLDER = 1.25
WARM_UP = (50, 50, 100, 100, 200, 200, 400, 400, 600)
ROUND, KEEP_EVERY = 5000, 50
MOST_DRAWS = 4000  # per chain; past it, every other one is dropped


def run_chains(
    density: Density,
    proposal: Proposal,
    most_steps: int,
    seed: int,
    compute: Compute,
    mixed: Callable[[Array], bool],
) -> tuple[Array, int]:
    """Draws (chain, draw, parameter) on the scale of estimation, and the steps after warm-up."""
    rng = np.random.default_rng(seed)
    points = (
        proposal.origin
        + 0.5 * rng.standard_normal((GROUPS * WALKERS, len(proposal.origin))) @ proposal.root
    )
    points[~np.isfinite(density(points))] = proposal.origin

    def one_round(
        label: str, index: int, steps: int, every: int, ahead: int = 1
    ) -> tuple[Array, float]:
        tasks = [
            partial(
                advance,
                density,
                proposal,
                group,
                steps,
                every,
                np.random.SeedSequence(seed, spawn_key=(index, g)),
                ahead,
            )
            for g, group in enumerate(np.split(points, GROUPS))
        ]
        labelled = replace(compute, progress=lambda parts: compute.progress(label))
        chains, accepted = zip(*labelled.run(tasks), strict=True)
        return np.concatenate(chains, axis=1), float(np.mean(accepted))

    earlier = np.zeros((0, *points.shape))
    for index, steps in enumerate(WARM_UP):
        label = f"warm-up, round {index + 1} of {len(WARM_UP)}"
        chain, acceptance = one_round(label, index, steps, 5)
        recent = np.concatenate([earlier, chain]) if index > 3 else chain[len(chain) // 2 :]
        # About how many steps it takes a chain to forget where it was.
        memory = 4 / max(acceptance * min(proposal.step, 1) ** 2, 1e-6)
        independent = len(points) * (1 + 5 * len(recent) / memory)
        proposal = proposal.refitted(recent.reshape(-1, points.shape[1]), acceptance, independent)
        points, earlier = chain[-1], chain

    points, proposal = points[: GROUPS * CHAINS], replace(proposal, step=BOLDER * proposal.step)
    kept, every, done = np.zeros((0, *points.shape)), KEEP_EVERY, 0
    while True:
        steps = every * max(min(max(ROUND, done // 6), most_steps - done) // every, 4)
        chain, _ = one_round(f"sampling, {done:,} steps", len(WARM_UP) + done, steps, every, AHEAD)
        kept, points, done = np.concatenate([kept, chain]), chain[-1], done + steps
        if len(kept) > MOST_DRAWS:
            kept, every = kept[::-2][::-1], 2 * every
        draws = (
            density.to_working(kept.reshape(-1, points.shape[1]))[0]
            .reshape(kept.shape)
            .swapaxes(0, 1)
        )
        if done >= most_steps or mixed(draws):
            return draws, done
