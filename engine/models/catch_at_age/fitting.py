"""From a stock to a result, for either model."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import abridged
from baranov.engine.inference import tabulate
from baranov.engine.inference.bias import bias_corrected
from baranov.engine.inference.minimize import Progress
from baranov.engine.inference.parameters import fixable_names
from baranov.engine.inference.target import Target
from baranov.engine.models.catch_at_age import outputs
from baranov.engine.models.catch_at_age.assessment import (
    CATCH_AT_AGE,
    STATE_SPACE,
    Assessment,
    assess,
    catch_error,
)
from baranov.engine.models.catch_at_age.management import management_quantities
from baranov.engine.models.catch_at_age.penalized import PenalizedModel
from baranov.engine.models.catch_at_age.state_space import StateSpaceModel
from baranov.engine.models.catch_at_age.stock import Stock, mature_weight
from baranov.engine.result import Result, opening_notes

# An abundance whose standard error exceeds this share of it gets a warning.
VAGUE_CV = 1.0
MOST_HIDDEN = 0.25


def fit_state_space(stock: Stock, progress: Progress) -> Result[Stock]:
    return result_of(assess(stock, STATE_SPACE, progress), progress)


def fit_catch_at_age(stock: Stock, progress: Progress) -> Result[Stock]:
    return result_of(assess(stock, CATCH_AT_AGE, progress), progress)


FITTERS = {STATE_SPACE: fit_state_space, CATCH_AT_AGE: fit_catch_at_age}


def target(stock: Stock, progress: Progress) -> Target:
    _, model, estimate, _, _ = assess(stock, CATCH_AT_AGE, progress)
    assert isinstance(model, PenalizedModel)

    def derived(points: Array) -> dict[str, Array]:
        population = model.population(points)
        return management_quantities(model.stock, population) | outputs.series(
            model.stock, population
        )

    axes = {"year": stock.years, "fleet": stock.fleets}
    return Target(
        model.terms, model.space, estimate, derived, (*outputs.SCALARS, *outputs.SERIES), axes
    )


def result_of(assessment: Assessment, progress: Progress) -> Result[Stock]:
    name, model, estimate, marginal, _ = assessment
    stock, corrected = model.stock, None
    if marginal is not None and stock.settings.bias_correct and estimate.convergence.converged:
        corrected = bias_corrected(
            lambda points: outputs.series(stock, model.population(points)), marginal, progress
        )

    def derived(points: Array) -> dict[str, Array]:
        progress("intervals")
        population = model.population(points)
        figures = management_quantities(stock, population)
        if isinstance(model, PenalizedModel):
            figures |= model.recruits_by_origin(points)
        return figures | outputs.series(stock, population) | outputs.details(population)

    declared = (*outputs.SCALARS, *outputs.SERIES, *outputs.DETAILS)
    summary = tabulate.summarize(derived, declared, estimate.gaussian)
    scalars, series, details = (
        {output: summary[output] for output in group if output in summary}
        for group in (outputs.SCALARS, outputs.SERIES, outputs.DETAILS)
    )
    fitted = model.population(estimate.gaussian.center[None])
    residuals = outputs.residuals(stock, fitted, catch_error(model, estimate.gaussian.center))
    details |= tabulate.exactly(list(residuals), *residuals.values())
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


def _hidden_share(stock: Stock, summary: dict[str, Array]) -> float:
    """Of spawning biomass, in ages past those at which any fleet's selectivity is half its peak."""
    if (weight := mature_weight(stock)) is None:
        return 0.0
    recent = summary["selectivity"][0, -stock.settings.recent_years :].mean(axis=0)
    oldest_seen = np.flatnonzero(recent.max(axis=0) >= 0.5).max(initial=0)
    biomass = summary["numbers"][0, -1] * weight[-1]
    return float(biomass[oldest_seen + 1 :].sum() / biomass.sum())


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
        notes.append(
            f"No sample of ages is from {abridged(unsampled)}, so all its ages are taken as "
            "equally catchable."
        )
    if stock.natural_mortality is not None:
        notes.append("Natural mortality is given, so it is taken as exact and m_prior is not used.")
    if (most := stock.settings.max_sample_size) and stock.sample_size.max() > most:
        notes.append(f"A sample of more than {most:g} fish counts as {most:g} (max_sample_size).")
    if summary["rule_multiplier"][0] == 0:
        notes.append(
            "Natural mortality alone exceeds max_annual_mortality, so the rule allows no fishing."
        )
    shares = summary["composition"][0][stock.sample_size > 0]
    if shares.size and np.mean((shares > 0) & (shares < stock.settings.composition_floor)) > 0.15:
        notes.append(
            "Many fitted age shares are below composition_floor, which can bias abundance. Lower "
            "it, or use a younger plus group."
        )
    if (hidden := _hidden_share(stock, summary)) > MOST_HIDDEN:
        notes.append(
            f"{hidden:.0%} of the last year's spawning biomass is old fish that every fleet and survey "
            "is estimated mostly to miss. The data say little of them: compare a fit with a "
            "lower flat_above_age."
        )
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
