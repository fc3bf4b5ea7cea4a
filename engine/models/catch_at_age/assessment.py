"""Estimating either model, after fitting sizes at age where they come from individual fish."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged
from baranov.engine.inference.laplace import fit_by_laplace
from baranov.engine.inference.marginal import Marginal
from baranov.engine.inference.minimize import Progress
from baranov.engine.inference.scoring import fit_by_scoring
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.models.catch_at_age.limits import check_memory
from baranov.engine.models.catch_at_age.penalized import PenalizedModel
from baranov.engine.models.catch_at_age.state_space import StateSpaceModel
from baranov.engine.models.catch_at_age.stock import Stock
from baranov.engine.models.growth.fitting import outlier_notes
from baranov.engine.models.growth.maturity import maturity_schedule
from baranov.engine.models.growth.model import GrowthModel

STATE_SPACE, CATCH_AT_AGE = "state-space", "catch-at-age"
FALLBACK_SD_BETWEEN_AGES = 1.0


class Sizes(NamedTuple):
    """A growth fit, cut to a stock's years, from the youngest age that it knows."""

    model: GrowthModel
    estimate: Estimate
    stock: Stock

    @property
    def ages(self) -> Array:
        return self.model.reported_ages[self.model.reported_ages <= self.stock.ages[-1]]

    def at(self, points: Array) -> dict[str, Array]:
        sizes, years = self.model.sizes(points), self.stock.years - self.model.years[0]
        cells = (slice(None), years, slice(len(self.ages)))
        return {
            "length_mm": sizes["length_mm"][cells],
            "weight_kg": sizes["weight_g"][cells] / 1000,
        }

    def biology(self) -> dict[str, Array]:
        tables = {name: v[0] for name, v in self.at(self.estimate.gaussian.center[None]).items()}
        if regression := self.stock.settings.maturity_regression:
            tables["maturity"] = maturity_schedule(regression, self.ages, **tables)
        return tables


class Assessment(NamedTuple):
    name: str
    model: StateSpaceModel | PenalizedModel
    estimate: Estimate
    marginal: Marginal | None
    sizes: Sizes | None


def catch_error(model: StateSpaceModel | PenalizedModel, point: Array) -> float:
    """The SD of log catch, which the catch-at-age model estimates."""
    settings = model.stock.settings
    if isinstance(model, StateSpaceModel):
        return settings.sd_catch
    return settings.sd_ratios.catch * float(model.space.unpack(point[None])["sigma"].item())


def memory_needed(stock: Stock, name: str) -> float:
    """Bytes, roughly: the largest array of each model, times how many are held at once."""
    years, fleets, ages = stock.proportion.shape
    if name == STATE_SPACE:
        return 8.0 * 32 * years * (ages * (fleets + 2)) ** 2
    return 8.0 * 5 * (years * (1 + 2 * fleets) + ages) * years * fleets * ages


def assess(stock: Stock, name: str, progress: Progress) -> Assessment:
    check_memory(memory_needed(stock, name))
    stock, sizes = with_sizes(stock, progress)
    if name == STATE_SPACE:
        result = Assessment(name, *_state_space(stock, progress), sizes)
    else:
        model = PenalizedModel(stock)
        result = Assessment(
            name, model, fit_by_scoring(model.terms, model.space, progress), None, sizes
        )
    if sizes is None:
        return result
    verdict = result.estimate.convergence
    for reason in sizes.estimate.convergence.failures:
        verdict = verdict.failing(f"In the growth fit: {reason}")
    notes = (*result.estimate.notes, *sizes.estimate.notes)
    return result._replace(estimate=replace(result.estimate, convergence=verdict, notes=notes))


def with_sizes(stock: Stock, progress: Progress) -> tuple[Stock, Sizes | None]:
    """The stock with the sizes at age that its individual fish give, and the fit to them."""
    if stock.fish is None:
        return stock, None
    if (youngest := int(np.nanmin(stock.fish["age"]))) > stock.ages[0]:
        raise InputError(
            f"fish.csv: its youngest fish is aged {youngest}, and the stock starts at age "
            f"{stock.ages[0]}. Add younger fish, or give sizes in biology.csv instead."
        )
    model = GrowthModel(stock.fish, stock.settings.growth, {}, stock.years, int(stock.ages[-1]))
    estimate = fit_by_scoring(model.terms, model.space, lambda text: progress(f"growth, {text}"))
    notes = (*estimate.notes, *outlier_notes(model, estimate, stock.fish))
    sizes = Sizes(model, replace(estimate, notes=notes), stock)
    own_ages: dict[str, Any] = {k: v[:, -len(stock.ages) :] for k, v in sizes.biology().items()}
    return replace(stock, **own_ages), sizes


def smoothed(stock: Stock) -> Stock | None:
    """For a second try, where an age has so few fish that any large catchability fits it."""
    if stock.settings.sd_between_ages is not None:
        return None
    settings = stock.settings.model_copy(update={"sd_between_ages": FALLBACK_SD_BETWEEN_AGES})
    return replace(stock, settings=settings)


def _state_space(stock: Stock, progress: Progress) -> tuple[StateSpaceModel, Estimate, Marginal]:
    model = StateSpaceModel(stock)
    estimate, marginal = fit_by_laplace(model, progress)
    if estimate.convergence.converged or (other := smoothed(stock)) is None:
        return model, estimate, marginal
    second, second_marginal = fit_by_laplace(second_model := StateSpaceModel(other), progress)
    if not second.convergence.converged:
        return model, estimate, marginal
    names = abridged(estimate.convergence.unidentified)
    note = (
        f"The model as set did not converge{f' (not identified: {names})' if names else ''}. "
        f"This fit adds sd_between_ages = {FALLBACK_SD_BETWEEN_AGES:g}, a weak prior that keeps "
        "the catchability of neighbouring ages alike. Results for sparse ages rest on it."
    )
    return second_model, replace(second, notes=(note, *second.notes)), second_marginal
