"""From a stock to a result, for either model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import abridged
from baranov.engine.inference import tabulate
from baranov.engine.inference.bias import bias_corrected
from baranov.engine.inference.laplace import fit_by_laplace
from baranov.engine.inference.marginal import Marginal
from baranov.engine.inference.minimize import Progress
from baranov.engine.inference.parameters import fixable_names
from baranov.engine.inference.scoring import fit_by_scoring
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.models.catch_at_age import outputs
from baranov.engine.models.catch_at_age.management import management_quantities
from baranov.engine.models.catch_at_age.penalized import PenalizedModel
from baranov.engine.models.catch_at_age.state_space import StateSpaceModel
from baranov.engine.models.catch_at_age.stock import Stock, mature_weight
from baranov.engine.result import Result, opening_notes

STATE_SPACE, CATCH_AT_AGE = "state-space", "catch-at-age"
# An abundance whose standard error exceeds this share of it gets a warning.
VAGUE_CV = 1.0
FALLBACK_SD_BETWEEN_AGES = 1.0


def fit_state_space(stock: Stock, progress: Progress) -> Result[Stock]:
    model = StateSpaceModel(stock)
    estimate, marginal = fit_by_laplace(model, progress)
    if not estimate.convergence.converged and stock.settings.sd_between_ages is None:
        model, estimate, marginal = _with_age_prior(stock, estimate, progress) or (
            model,
            estimate,
            marginal,
        )
    corrected = None
    if stock.settings.bias_correct and estimate.convergence.converged:
        corrected = bias_corrected(
            lambda points: outputs.series(stock, model.population(points)), marginal, progress
        )
    return _result(STATE_SPACE, model, estimate, stock.settings.sd_catch, progress, corrected)


def _with_age_prior(
    stock: Stock, failed: Estimate, progress: Progress
) -> tuple[StateSpaceModel, Estimate, Marginal] | None:
    """A second try, for an age with so few fish that any large catchability fits it."""
    settings = stock.settings.model_copy(update={"sd_between_ages": FALLBACK_SD_BETWEEN_AGES})
    model = StateSpaceModel(replace(stock, settings=settings))
    estimate, marginal = fit_by_laplace(model, progress)
    if not estimate.convergence.converged:
        return None
    names = abridged(failed.convergence.unidentified)
    note = (
        f"The model as set did not converge{f' (not identified: {names})' if names else ''}. "
        f"This fit adds sd_between_ages = {FALLBACK_SD_BETWEEN_AGES:g}, a weak prior that keeps "
        "the catchability of neighbouring ages alike. Results for sparse ages rest on it."
    )
    return model, replace(estimate, notes=(note, *estimate.notes)), marginal


def fit_catch_at_age(stock: Stock, progress: Progress) -> Result[Stock]:
    model = PenalizedModel(stock)
    estimate = fit_by_scoring(model.terms, model.space, progress)
    sigma = model.space.unpack(estimate.gaussian.center[None])["sigma"].item()
    return _result(CATCH_AT_AGE, model, estimate, stock.settings.sd_ratios.catch * sigma, progress)


FITTERS: dict[str, Callable[[Stock, Progress], Result[Stock]]] = {
    STATE_SPACE: fit_state_space,
    CATCH_AT_AGE: fit_catch_at_age,
}


def _result(
    name: str,
    model: StateSpaceModel | PenalizedModel,
    estimate: Estimate,
    sd_catch: float,
    progress: Progress,
    corrected: dict[str, Array] | None = None,
) -> Result[Stock]:
    stock = model.stock

    def derived(points: Array) -> dict[str, Array]:
        progress("intervals")
        population = model.population(points)
        figures = management_quantities(stock, population)
        return figures | outputs.series(stock, population) | outputs.details(population)

    declared = (*outputs.SCALARS, *outputs.SERIES, *outputs.DETAILS)
    summary = tabulate.summarize(derived, declared, estimate.gaussian)
    scalars, series, details = (
        {output: summary[output] for output in group if output in summary}
        for group in (outputs.SCALARS, outputs.SERIES, outputs.DETAILS)
    )
    fitted = model.population(estimate.gaussian.center[None])
    for output, values in outputs.residuals(stock, fitted, sd_catch).items():
        details[output] = tabulate.statistics(values, np.full_like(values, np.nan), output)
    statistics: tuple[str, ...] = tabulate.STATISTICS
    if corrected is not None:
        statistics += ("bias_corrected",)
        series = {o: np.concatenate([v, corrected[o.name][None]]) for o, v in series.items()}
    axes = {"year": stock.years, "fleet": stock.fleets, "age": stock.ages}
    tables = tabulate.fit_tables(model.space, estimate, scalars) | {
        "series": tabulate.array_table(series, axes, statistics),
        "details": tabulate.array_table(details, axes),
    }
    by_name = {output.name: values for output, values in summary.items()}
    notes = (
        *opening_notes(stock, estimate.convergence),
        *estimate.notes,
        *model.notes(),
        *_cautions(name, model, by_name),
    )
    return Result(name, stock, estimate.objective, estimate.convergence, notes, tables)


def _cautions(
    name: str, model: StateSpaceModel | PenalizedModel, summary: dict[str, Array]
) -> list[str]:
    stock, notes = model.stock, []
    abundance, se = summary["abundance"][:2]
    if vague := stock.years[se > VAGUE_CV * abundance].tolist():
        notes.append(
            f"Abundance is poorly known in {abridged(vague)}: its standard error exceeds the estimate."
        )
    if unsampled := np.array(stock.fleets)[~stock.sample_size.any(axis=0)].tolist():
        notes.append(f"No sample of ages informs the selectivity of {abridged(unsampled)}.")
    if unused := sorted(set(stock.settings.fixed) - fixable_names(model.space.blocks)):
        notes.append(
            f"Fixed in the settings, but not part of the {name} model: {abridged(unused)}."
        )
    if stock.settings.bias_correct and name != STATE_SPACE:
        notes.append("No bias correction was made: it applies to the state-space model only.")
    if mature_weight(stock) is None:
        notes.append(
            "Without maturity and weight at age there is no spawning biomass or SPR, and the "
            "harvest rule tests annual mortality alone."
        )
    if not stock.effort[-stock.settings.recent_years :].any():
        notes.append("No fleet fished in the recent years, so the rule has no fishing to scale.")
    return notes
