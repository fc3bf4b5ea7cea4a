"""Observations drawn from a known population."""

from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.models.catch_at_age.population import Population, catch_sd
from baranov.engine.models.catch_at_age.stock import Stock, effective_sizes


def observe(design: Stock, truth: Population, sd_catch: float, rng: np.random.Generator) -> Stock:
    """The design with new catches and age samples, missing wherever its own are."""
    catch = truth.catch[0] * np.exp(
        catch_sd(design, sd_catch) * rng.standard_normal(design.catch.shape)
    )
    # A fractional effective size is drawn as the next whole number of fish.
    fish = np.ceil(effective_sizes(design)).astype(int)
    counts = rng.multinomial(fish, truth.composition[0])
    return replace(
        design,
        catch=np.where(design.catch > 0, catch, np.nan),
        proportion=counts / np.maximum(fish, 1)[..., None],
        settings=design.settings.model_copy(update={"simulated": True}),
    )


def correlated_walk(
    start: Array, years: int, sd: float, correlation: float, rng: np.random.Generator
) -> Array:
    """A random walk (year, age) whose steps are AR(1) across ages."""
    lags = np.abs(np.subtract.outer(np.arange(len(start)), np.arange(len(start))))
    root = sd * np.linalg.cholesky(correlation**lags)
    steps = rng.standard_normal((years - 1, len(start))) @ root.T
    return np.cumsum(np.vstack([start, steps]), axis=0)
