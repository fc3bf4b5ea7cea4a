"""The API for posteriors."""

from typing import Any

from baranov.engine.api import Data, check_seed, choose_model, numerics, resolve, with_settings
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.inference.minimize import Progress, silent
from baranov.engine.kinds import kind_of
from baranov.engine.models.posterior import MOST_STEPS, sample_posterior
from baranov.engine.result import Result


def sample(
    data: Data,
    model: str | None = None,
    *,
    settings: dict[str, Any] | None = None,
    steps: int = MOST_STEPS,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result[Any]:
    """Fit a penalized-likelihood model, and sample its posterior until the chains mix.

    `steps` is the most that a chain may take after warm-up. Unmixed chains are marked as such.
    """
    inputs, _ = resolve(data)
    targets = kind_of(inputs).targets
    if not targets:
        raise InputError(
            "These data have no penalized-likelihood fit to sample. Give one stock, a food web, or prey."
        )
    if (model := choose_model(inputs, model or next(iter(targets)), None)) not in targets:
        raise InputError(
            f"The {model} model integrates its random effects, and is not sampled. Use "
            f"--model {next(iter(targets))}."
        )
    if not 200 <= steps <= 10_000_000:
        raise InputError(f"steps = {steps} cannot be used. Give 200 to 10,000,000.")
    inputs, seed, compute = (
        with_settings(inputs, settings or {}),
        check_seed(seed),
        Compute(scheduler, workers, progress or silent),
    )
    compute.check()
    with numerics():
        return sample_posterior(
            model, inputs, targets[model](inputs, compute.progress), steps, seed, compute
        )
