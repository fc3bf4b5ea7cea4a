"""The diagnostics that only a fished stock has."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array, log
from baranov.engine.inference.likelihood import Normal, Term
from baranov.engine.inference.one_step import Observations, one_step_residuals
from baranov.engine.inference.tabulate import Output, Report
from baranov.engine.models.stock.data.limits import check_memory
from baranov.engine.models.stock.data.stock import Stock, effective_sizes, is_survey
from baranov.engine.models.stock.likelihood import catch_sd
from baranov.engine.models.stock.settings import StockSettings


@np.errstate(all="ignore")
def one_step_ahead(
    stock: Stock,
    terms_at: Callable[[Array], Mapping[str, Term]],
    center: Array,
    se: Array,
    sd_catch: float,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Residuals of (year, fleet) totals and of (year, fleet, age) samples; NaN where there is none.

    Ages are taken youngest first, each as a binomial among the fish that are left.
    """
    uncertain = se > 0
    # Effective sample sizes need not be whole, and counts must be.
    running = np.round(np.cumsum(stock.proportion, axis=-1) * effective_sizes(stock)[..., None])
    counts = np.diff(running, axis=-1, prepend=0)
    trials = running[..., -1:] - running + counts
    shares = terms_at(center[None])["ages"].fitted()["predicted"][0]
    used = np.dstack([stock.catch > 0, (trials > 0) & (shares > 0) & (_older(shares) > 0)])
    check_memory(16.0 * used.sum() * (used.sum() + 3 * uncertain.sum()))

    def forecast(effects: Array) -> tuple[Array, Mapping[str, Normal]]:
        points = np.tile(center.astype(effects.dtype), (len(effects), 1))
        points[:, uncertain] = effects
        terms = dict(terms_at(points))
        totals, ages = (terms.pop(name).fitted()["predicted"] for name in ("catch", "ages"))
        predictors = np.concatenate([totals[..., None], log(ages) - log(_older(ages))], axis=-1)
        return predictors[:, used], {
            k: term for k, term in terms.items() if isinstance(term, Normal)
        }

    sd = np.broadcast_to(catch_sd(stock, sd_catch), stock.catch.shape)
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


def report_residuals(
    stock: Stock, totals: Array, ages: Array, francis: Mapping[str, float], report: Report
) -> None:
    report.axes |= {"fleet": stock.fleets, "age": stock.ages}
    for name, what, residuals in (("catch", "totals", totals), ("ages", "ages", ages)):
        meaning, axes = (
            f"One-step-ahead residuals of {what}",
            ("year", "fleet", "age")[: residuals.ndim],
        )
        report.add(Output(f"osa_{name}", meaning, "SD", "identity", axes, True), residuals)
        for g, fleet in enumerate(stock.fleets):
            if len(own := residuals[:, g][np.isfinite(residuals[:, g])]) > 2:
                of, add = f"of {len(own)} one-step-ahead residuals", report.add_figure
                add(f"osa_{name}_mean.{fleet}", f"Mean {of}; 0 is right", "SD", own.mean())
                add(f"osa_{name}_sd.{fleet}", f"SD {of}; 1 is right", "SD", own.std(ddof=1))
    for fleet, weight in francis.items():
        meaning = "Multiply this fleet's age_weight by it"
        report.add_figure(f"francis_weight.{fleet}", meaning, "ratio", weight)


def variations(
    stock: Stock, with_catch_error: Callable[[float], StockSettings], francis: Mapping[str, float]
) -> dict[str, Stock]:
    """The stock under other assumptions, by what each changes."""
    settings, runs = stock.settings, {}

    def changed(**changes: object) -> Stock:
        # Unchecked: the limits on settings are for what users type, and a multiple may pass them.
        return stock.with_settings(settings.model_copy(update=changes))

    for factor in (0.5, 1.5):
        given = (
            None if stock.sd_observed is None else stock.sd_observed * factor ** ~is_survey(stock)
        )
        runs[f"catch error x {factor:g}"] = replace(
            stock, settings=with_catch_error(factor), sd_observed=given
        )
    for factor in (0.8, 1.25):
        if stock.natural_mortality is not None:
            runs[f"M x {factor:g}"] = replace(
                stock, natural_mortality=factor * stock.natural_mortality
            )
        elif "M" in settings.fixed:
            runs[f"M x {factor:g}"] = changed(
                fixed=settings.fixed | {"M": factor * settings.fixed["M"]}
            )
        else:
            runs[f"M prior x {factor:g}"] = changed(m_prior=factor * settings.m_prior)
    if francis:
        fleets = dict(settings.fleets)
        for name, weight in francis.items():
            own = settings.fleet(name)
            fleets[name] = own.model_copy(
                update={"age_weight": min(own.age_weight * weight, 1000.0)}
            )
        runs["Francis weights"] = changed(fleets=fleets)
    return runs
