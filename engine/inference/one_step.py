"""One-step-ahead residuals: where each observation falls in its forecast from those before it.

Every observation depends on one predictor, which is linearized about the fit. The predictors are
then filtered in order, keeping a normal distribution for them by matching moments. A count's
residual is randomized within its own probability (Dunn and Smyth 1996).
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import bdtr, expit, gammaln, log_expit, ndtri

from baranov.engine.arrays import Array
from baranov.engine.inference.complex_step import jacobian
from baranov.engine.inference.likelihood import Normal

# What has a flat prior starts this many of its fitted standard errors wide.
DIFFUSE = 20.0


class Observations(NamedTuple):
    """In order. Where `trials` is 0 the value is normal; elsewhere it is binomial on a logit."""

    values: Array
    sd: Array
    trials: Array


def one_step_residuals(
    model: Callable[[Array], tuple[Array, Mapping[str, Normal]]],
    mode: Array,
    se: Array,
    seen: Observations,
    rng: np.random.Generator,
) -> Array:
    """`model` gives the predictors and the priors of a batch of the uncertain effects."""

    def flat(points: Array) -> dict[str, Array]:
        predictors, priors = model(points)
        deviations = [term.standardized.reshape(len(points), -1) for term in priors.values()]
        return {"predictors": predictors, "deviations": np.hstack(deviations)}

    here = {name: values[0] for name, values in flat(mode[None]).items()}
    slopes = {name: values * se[:, None] for name, values in jacobian(flat, mode).items()}
    prior = slopes["deviations"] @ slopes["deviations"].T + np.eye(mode.size) / DIFFUSE**2
    spread = cho_solve(cho_factor(prior), slopes["predictors"])
    mean = here["predictors"] - (slopes["deviations"] @ here["deviations"]) @ spread
    covariance = slopes["predictors"].T @ spread

    residuals, shrinkage = np.empty((2, mean.size))
    # Row j becomes the covariance of predictor j with the later ones, given the data before it.
    for j, (value, sd, trials) in enumerate(zip(*seen, strict=True)):
        row = covariance[j, j:] = (
            covariance[j, j:] - (covariance[:j, j] * shrinkage[:j]) @ covariance[:j, j:]
        )
        variance = max(row[0], 1e-12)
        if trials:
            residuals[j], shift, left = _binomial(mean[j], variance, int(value), int(trials), rng)
        else:
            total = variance + sd**2
            residuals[j] = (value - mean[j]) / np.sqrt(total)
            shift, left = (value - mean[j]) * variance / total, variance * sd**2 / total
        mean[j:] += row * shift / variance
        shrinkage[j] = (variance - left) / variance**2
    return residuals


def _binomial(
    mean: float, variance: float, count: int, trials: int, rng: np.random.Generator
) -> tuple[float, float, float]:
    """The residual, and the logit's shift and variance once the count is known."""
    sd = np.sqrt(variance)
    normal = np.linspace(-7, 7, int(np.clip(14 * sd * np.sqrt(trials), 29, 1501)))
    weights, logits = np.exp(-0.5 * normal**2), mean + sd * normal
    weights /= weights.sum()
    ways = gammaln(trials + 1) - gammaln(count + 1) - gammaln(trials - count + 1)
    log_chance = ways + count * log_expit(logits) + (trials - count) * log_expit(-logits)
    below = weights @ bdtr(count - 1, trials, expit(logits)) if count else 0.0
    residual = ndtri(
        np.clip(below + rng.random() * (weights @ np.exp(log_chance)), 1e-15, 1 - 1e-15)
    )
    weights = weights * np.exp(log_chance - log_chance.max())
    shift = np.average(sd * normal, weights=weights)
    return residual, shift, min(np.average((sd * normal - shift) ** 2, weights=weights), variance)
