"""Either model of a stock, as a problem to refit."""

import copy
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.laplace import fit_by_laplace
from baranov.engine.inference.likelihood import Multinomial, Normal
from baranov.engine.inference.minimize import silent
from baranov.engine.inference.parameters import ParameterSpace
from baranov.engine.inference.problem import Problem
from baranov.engine.inference.scoring import fit_by_scoring
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.models.catch_at_age import outputs
from baranov.engine.models.catch_at_age.assessment import (
    CATCH_AT_AGE,
    STATE_SPACE,
    catch_error,
    smoothed,
    with_sizes,
)
from baranov.engine.models.catch_at_age.management import management_quantities
from baranov.engine.models.catch_at_age.penalized import PenalizedModel
from baranov.engine.models.catch_at_age.simulation import observe
from baranov.engine.models.catch_at_age.state_space import StateSpaceModel
from baranov.engine.models.catch_at_age.stock import Stock, fitted_sizes, is_survey

_BY_FLEET = ("effort", "catch", "sample_size", "proportion", "sd_observed", "counted_weight")
_FIGURES = ("abundance", "recruitment", "ssb", "mean_z", "spr", "max_annual_mortality")


def peeled(stock: Stock, depth: int) -> Stock:
    """The stock as its files stood so many years ago: the catch and each survey lose that many."""
    kept: dict[str, Any] = {
        field.name: values[:-depth]
        for field in fields(stock)
        if isinstance(values := getattr(stock, field.name), np.ndarray) and field.name != "ages"
    }
    ahead, count = stock.years_ahead, len(kept["years"])
    behind = ((stock.catch > 0) | (stock.sample_size > 0))[::-1].argmax(axis=0)
    lead = np.where(is_survey(stock), np.minimum(behind, ahead), ahead)
    known = np.arange(count)[::-1, None] >= lead
    kept["catch"] = np.where(known, kept["catch"], np.nan)
    kept["sample_size"] = known * kept["sample_size"]
    # What was assumed for the years past the catch is assumed again, and not taken from later data.
    last_known = np.minimum(np.arange(count), count - ahead - 1)
    kept["effort"] = np.where(is_survey(stock), kept["effort"], kept["effort"][last_known])
    for name, years in stock.repeated.items():
        kept[name] = kept[name][np.minimum(np.arange(count), count - years - 1)]
    if stock.fish is not None:
        kept["fish"] = stock.fish.isel(fish=stock.fish["year"].to_numpy() <= kept["years"][-1])
        kept |= dict.fromkeys(fitted_sizes(stock.settings))
    begun = (kept["catch"] > 0).any(axis=0)
    kept |= {name: kept[name][:, begun] for name in _BY_FLEET if name in kept}
    fleets = tuple(fleet for fleet, keep in zip(stock.fleets, begun, strict=True) if keep)
    for name in ("fleets", "surveys", "by_weight"):
        kept[name] = tuple(fleet for fleet in getattr(stock, name) if fleet in fleets)
    return replace(stock, **kept)


def _problem(name: str, stock: Stock) -> Problem:
    if stock.length_mm is None:
        stock = with_sizes(stock, silent)[0]
    model = StateSpaceModel(stock) if name == STATE_SPACE else PenalizedModel(stock)

    def on(space: ParameterSpace) -> StateSpaceModel | PenalizedModel:
        other = copy.copy(model)
        other.space = space
        return other

    def solve(space: ParameterSpace, method: str | None) -> Estimate:
        own = on(space)
        if isinstance(own, PenalizedModel):
            return fit_by_scoring(own.terms, space)
        return fit_by_laplace(own, method=method)[0]

    def components(space: ParameterSpace, point: Array) -> dict[str, float]:
        terms = on(space).terms_at(point[None])
        catch, ages = terms["catch"], terms["ages"]
        assert isinstance(catch, Normal) and isinstance(ages, Multinomial)
        sd, parts = np.broadcast_to(catch.sd, catch.predicted.shape), {}
        for g, fleet in enumerate(stock.fleets):
            label = "index" if fleet in stock.surveys else "catch"
            parts[f"{fleet} {label}"] = Normal(
                catch.predicted[..., g], np.log(stock.catch[:, g]), sd[..., g]
            ).value()
            parts[f"{fleet} ages"] = Multinomial(
                ages.predicted[:, :, g], ages.counts[:, g], ages.floor
            ).value()
        if "natural mortality" in terms:
            parts["prior on M"] = terms["natural mortality"].value()
        return {key: float(value[0]) for key, value in parts.items()}

    def figures(space: ParameterSpace, point: Array) -> dict[str, Array]:
        population = on(space).population(point[None])
        found = outputs.series(stock, population) | management_quantities(stock, population)
        return {key: np.asarray(found[key][0]) for key in _FIGURES if key in found}

    def simulate(point: Array, rng: np.random.Generator) -> Stock:
        return observe(stock, model.population(point[None]), catch_error(model, point), rng)

    notes = ["Self-tests draw new catches, indices and ages about the fitted history."]
    if stock.fish is not None:
        notes.append("Each peel fits sizes at age again. Other refits hold them as fitted.")
    profiled = "sd_recruitment" if name == STATE_SPACE else f"recruits.{stock.years[-1]}"
    return Problem(
        model.space,
        stock.years,
        solve,
        components,
        figures,
        simulate,
        partial(peeled, stock),
        "M" if "M" in model.space.names else profiled,
        tuple(notes),
        smoothed(stock) if name == STATE_SPACE else None,
    )


PROBLEMS = {name: partial(_problem, name) for name in (STATE_SPACE, CATCH_AT_AGE)}
