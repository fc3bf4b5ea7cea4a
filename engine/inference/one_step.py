"""One-step-ahead residuals: where each observation falls in its forecast from those before it.

Every observation depends on one predictor, which is linearized about the fit. The predictors are
then filtered in order, keeping a normal distribution for them by matching moments. A count's
residual is randomized within its own probability (Dunn and Smyth 1996).
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import bdtr, expit, gammaln, log_expit, ndtri

from baranov.engine.arrays import Array
from baranov.engine.inference.complex_step import jacobian
from baranov.engine.inference.likelihood import Normal

# What has a flat prior starts this many of its fitted standard errors wide.
DIFFUSE = 20.0
# A forecast of a log with more variance than this rests on a flat prior alone.
NO_FORECAST = 100.0


class Observations(NamedTuple):
    """In order. Where `trials` is 0 the value is normal; elsewhere it is binomial on a logit."""

    values: Array
    sd: Array
    trials: Array


class Prior(NamedTuple):
    """What is known of some effects before any data, as a normal distribution about the fit."""

    mode: Array  # of the fit
    slope: Array  # of its negative log density there
    solve: Callable[[Array], Array]  # multiplies rows by its covariance

    @classmethod
    def of_terms(
        cls, terms: Callable[[Array], Mapping[str, Normal]], mode: Array, se: Array
    ) -> "Prior":
        def flat(points: Array) -> dict[str, Array]:
            return {
                "all": np.hstack(
                    [t.standardized.reshape(len(points), -1) for t in terms(points).values()]
                )
            }

        slopes = jacobian(flat, mode)["all"]
        scaled = slopes * se[:, None]
        factor = cho_factor(scaled @ scaled.T + np.eye(mode.size) / DIFFUSE**2)
        return cls(
            mode,
            slopes @ flat(mode[None])["all"][0],
            lambda rows: cho_solve(factor, (rows * se).T).T * se,
        )


def one_step_residuals(
    predict: Callable[[Array], Array],
    prior: Prior,
    seen: Observations,
    rng: np.random.Generator,
    errors: Iterable[tuple[Array, Array]] = (),
) -> Array:
    """`predict` gives the predictors of a batch of effects.

    Each of `errors` is the places of some observations and the covariance of their errors.
    """
    slopes = jacobian(lambda points: {"all": predict(points)}, prior.mode)["all"].T
    spread = prior.solve(slopes)
    mean, covariance = predict(prior.mode[None])[0] - spread @ prior.slope, spread @ slopes.T
    for places, block in errors:
        covariance[np.ix_(places, places)] += block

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
            residuals[j] = (value - mean[j]) / np.sqrt(total) if variance < NO_FORECAST else np.nan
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
