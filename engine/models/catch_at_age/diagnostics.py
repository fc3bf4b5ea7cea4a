"""The diagnostics that only a fished stock has."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from baranov.engine.arrays import Array, log
from baranov.engine.inference.likelihood import Normal
from baranov.engine.inference.one_step import Observations, one_step_residuals
from baranov.engine.inference.uncertainty import standard_errors
from baranov.engine.io.settings import merged
from baranov.engine.models.catch_at_age.assessment import STATE_SPACE, Assessment, catch_error
from baranov.engine.models.catch_at_age.limits import check_memory
from baranov.engine.models.catch_at_age.population import catch_sd
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.models.catch_at_age.stock import Stock, effective_sizes
from baranov.engine.models.diagnostics.checks import Found

# Held at their estimates in a forecast, as are all the state-space model's fixed effects.
_VARIANCES = ("sigma", "persistence")


@np.errstate(all="ignore")
def one_step_ahead(assessment: Assessment, rng: np.random.Generator) -> tuple[Array, Array]:
    """Residuals of (year, fleet) totals and of (year, fleet, age) samples; NaN where there is none.

    Ages are taken youngest first, each as a binomial among the fish that are left.
    """
    model, gaussian = assessment.model, assessment.estimate.gaussian
    stock, center = model.stock, gaussian.center
    se = standard_errors(lambda points: {"all": points}, gaussian)["all"]
    held = [assessment.name == STATE_SPACE or p.name in _VARIANCES for p in model.space.parameters]
    se[: len(held)] *= ~np.array(held, bool)
    uncertain = se > 0

    # Effective sample sizes need not be whole, and counts must be.
    running = np.round(np.cumsum(stock.proportion, axis=-1) * effective_sizes(stock)[..., None])
    counts = np.diff(running, axis=-1, prepend=0)
    trials = running[..., -1:] - running + counts
    shares = model.population(center[None]).composition[0]
    used = np.dstack([stock.catch > 0, (trials > 0) & (shares > 0) & (_older(shares) > 0)])
    check_memory(16.0 * used.sum() * (used.sum() + 3 * uncertain.sum()))

    def forecast(effects: Array) -> tuple[Array, Mapping[str, Normal]]:
        points = np.tile(center.astype(effects.dtype), (len(effects), 1))
        points[:, uncertain] = effects
        terms = model.terms_at(points)
        totals, ages = (terms.pop(name).fitted()["predicted"] for name in ("catch", "ages"))
        predictors = np.concatenate([totals[..., None], log(ages) - log(_older(ages))], axis=-1)
        return predictors[:, used], {
            k: term for k, term in terms.items() if isinstance(term, Normal)
        }

    sd = np.broadcast_to(catch_sd(stock, catch_error(model, center)), stock.catch.shape)
    pairs = ((np.log(stock.catch), counts), (sd, 0 * counts), (0 * sd, trials))
    seen = Observations(*(np.dstack(pair)[used] for pair in pairs))
    residuals = np.full(used.shape, np.nan)
    residuals[used] = one_step_residuals(forecast, center[uncertain], se[uncertain], seen, rng)
    # Nothing forecasts a fleet's first total, or its first sample.
    for part, first in (
        (residuals[..., :1], stock.catch > 0),
        (residuals[..., 1:], stock.sample_size > 0),
    ):
        part[first.argmax(axis=0), np.arange(len(stock.fleets))] = np.nan
    return residuals[..., 0], residuals[..., 1:]


def _older(shares: Array) -> Array:
    return shares @ np.tri(shares.shape[-1], k=-1)


def francis_weights(stock: Stock, shares: Array) -> dict[str, float]:
    """For each fleet, the multiple of its sample sizes that fits the scatter of its mean ages.

    This is method TA1.8 of Francis (2011).
    """
    mean = shares @ stock.ages
    variance, sizes, weights = shares @ stock.ages**2 - mean**2, effective_sizes(stock), {}
    for g, fleet in enumerate(stock.fleets):
        used = (sizes[:, g] > 0) & (variance[:, g] > 1e-9)
        if used.sum() > 2:
            errors = (stock.proportion @ stock.ages - mean)[used, g]
            weights[fleet] = 1 / float(
                np.var(errors * np.sqrt(sizes[used, g] / variance[used, g]), ddof=1)
            )
    return weights


def add_residuals(
    assessment: Assessment, found: Found, rng: np.random.Generator
) -> dict[str, float]:
    """Returns the Francis weights."""
    stock = assessment.model.stock
    totals, ages = one_step_ahead(assessment, rng)
    found.axes |= {"fleet": stock.fleets, "age": stock.ages}
    found.add("osa_catch", "One-step-ahead residuals of totals", "SD", totals, "year", "fleet")
    found.add("osa_ages", "One-step-ahead residuals of ages", "SD", ages, "year", "fleet", "age")
    for name, residuals in (("catch", totals), ("ages", ages)):
        for g, fleet in enumerate(stock.fleets):
            if len(own := residuals[:, g][np.isfinite(residuals[:, g])]) > 2:
                of = f"of {len(own)} one-step-ahead residuals"
                found.add(f"osa_{name}_mean.{fleet}", f"Mean {of}; 0 is right", "SD", own.mean())
                found.add(f"osa_{name}_sd.{fleet}", f"SD {of}; 1 is right", "SD", own.std(ddof=1))
    shares = assessment.model.population(assessment.estimate.gaussian.center[None]).composition[0]
    weights = francis_weights(stock, shares)
    for fleet, weight in weights.items():
        found.add(
            f"francis_weight.{fleet}", "Multiply this fleet's age_weight by it", "ratio", weight
        )
    if assessment.name == STATE_SPACE:
        found.notes.append(
            "A fishery's selectivity follows its samples in this model, so its Francis weight runs "
            "high. Judge it by the one-step-ahead residuals."
        )
    return weights


def variations(stock: Stock, model: str, francis: Mapping[str, float]) -> dict[str, Stock]:
    """The stock under other assumptions, by what each changes."""
    settings, runs = stock.settings, {}

    def changed(changes: Mapping[str, Any], **tables: Any) -> Stock:
        # The limits on settings are for what users type, and a multiple of one may pass them.
        values = merged(
            settings.model_dump(exclude_none=True),
            {k: v for k, v in changes.items() if isinstance(v, dict)},
        )
        plain = {k: v for k, v in changes.items() if not isinstance(v, dict)}
        return replace(
            stock, settings=StockSettings.model_validate(values).model_copy(update=plain), **tables
        )

    fishery = np.array([fleet not in stock.surveys for fleet in stock.fleets])
    for factor in (0.5, 1.5):
        given = None if stock.sd_observed is None else stock.sd_observed * factor**fishery
        usual = (
            {"sd_catch": factor * settings.sd_catch}
            if model == STATE_SPACE
            else {"sd_ratios": {"catch": factor * settings.sd_ratios.catch}}
        )
        runs[f"catch error x {factor:g}"] = changed(usual, sd_observed=given)
    for factor in (0.8, 1.25):
        if stock.natural_mortality is not None:
            runs[f"M x {factor:g}"] = changed(
                {}, natural_mortality=factor * stock.natural_mortality
            )
        elif "M" in settings.fixed:
            runs[f"M x {factor:g}"] = changed({"fixed": {"M": factor * settings.fixed["M"]}})
        else:
            runs[f"M prior x {factor:g}"] = changed({"m_prior": factor * settings.m_prior})
    if francis:
        weights = {
            fleet: {"age_weight": min(settings.fleet(fleet).age_weight * weight, 1000.0)}
            for fleet, weight in francis.items()
        }
        runs["Francis weights"] = changed({"fleets": weights})
    return runs
