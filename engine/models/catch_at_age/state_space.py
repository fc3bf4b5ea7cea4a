"""The state-space model: recruitment and catchability at age walk at random."""

from functools import cached_property

import numpy as np

from baranov.engine.arrays import Array, exp, log
from baranov.engine.errors import abridged
from baranov.engine.inference.chain import Chain
from baranov.engine.inference.convergence import MAX_WORKING_SE
from baranov.engine.inference.likelihood import Autoregressive, Normal, Term, total
from baranov.engine.inference.parameters import Block, ParameterSpace, Values
from baranov.engine.models.catch_at_age import parameters as declared
from baranov.engine.models.catch_at_age.derivatives import Derivatives
from baranov.engine.models.catch_at_age.layout import EARLY_YEARS, Layout
from baranov.engine.models.catch_at_age.population import (
    Population,
    data_terms,
    mortality_prior,
    population_of,
)
from baranov.engine.models.catch_at_age.stock import Stock, age_groups, covered_ages


def blocks(stock: Stock) -> list[Block]:
    fisheries = [fleet for fleet in stock.fleets if fleet not in stock.surveys]
    walking = [fleet for fleet in fisheries if age_groups(stock, fleet).max() > 0]
    return [
        *declared.mortality_blocks(stock),
        Block(declared.SD_RECRUITMENT, 0.3),
        *(Block(declared.SD_CATCHABILITY, 0.3, fleet) for fleet in fisheries),
        # With one catchability for all ages there is nothing to correlate.
        *(Block(declared.RHO, 0.75, fleet) for fleet in walking),
    ]


class StateSpaceModel:
    def __init__(self, stock: Stock) -> None:
        self.stock, self.layout = stock, Layout(stock)
        self.space = ParameterSpace(blocks(stock), stock.settings.fixed)
        layout = self.layout
        log_numbers = log(declared.starting_numbers(stock)[: layout.cohorts])
        log_catchability = log(declared.starting_catchability(stock)).repeat(layout.ages)
        self.start = np.concatenate(
            [
                log_numbers,
                log_catchability[layout.start_to_ages.argmax(axis=0)],
                np.zeros((layout.years - 1) * layout.shocks),
            ]
        )

    def joint(self, values: Values, effects: Array) -> "StateSpaceJoint":
        return StateSpaceJoint(self.stock, self.layout, values, effects)

    def population(self, points: Array) -> Population:
        """From rows of the free fixed effects followed by the random effects."""
        fixed = self.space.start.size
        return self.joint(self.space.unpack(points[:, :fixed]), points[:, fixed:]).population

    def terms_at(self, points: Array) -> dict[str, Term]:
        fixed = self.space.start.size
        return self.joint(self.space.unpack(points[:, :fixed]), points[:, fixed:]).all_terms()

    def poorly_known(self, state_variance: Array) -> list[str]:
        layout, stock = self.layout, self.stock
        vague = state_variance > MAX_WORKING_SE**2
        catchability = vague[:, layout.ages : layout.core].all(axis=0).reshape(layout.fleets, -1)
        return ["recruitment"] * bool(vague[:, 0].all()) + [
            f"catchability.{fleet} (age {abridged(stock.ages[ages].tolist(), 4)})"
            for fleet, ages in zip(stock.fleets, catchability & layout.catchable, strict=True)
            if ages.any()
        ]

    def notes(self) -> list[str]:
        origin = ["The state-space model does not use origin.csv."] * (self.stock.wild is not None)
        return origin + [
            f"No sample from {fleet} holds age {abridged(self.stock.ages[ages].tolist())}, so "
            "its catchability there is zero. For old ages, consider flat_above_age."
            for fleet, ages in zip(
                self.stock.fleets, covered_ages(self.stock) & ~self.layout.catchable, strict=True
            )
            if ages.any()
        ]


class StateSpaceJoint:
    """The joint density of the data and the random effects, at a batch of points."""

    def __init__(self, stock: Stock, layout: Layout, values: Values, effects: Array) -> None:
        self._stock, self._layout, self._values = stock, layout, values
        self._log_numbers, first_catchability, self._shocks = layout.split(effects)
        walked = np.zeros((len(effects), layout.years, layout.shocks), effects.dtype)
        np.cumsum(self._shocks, axis=1, out=walked[:, 1:])
        log_catchability = walked[..., 1 + layout.walk_to_ages.argmax(axis=1)] * layout.walks
        self._first_catchability = first_catchability @ layout.start_to_ages.T
        log_catchability += self._first_catchability[:, None]
        self.population = population_of(
            stock,
            values,
            exp(log_catchability).reshape(len(effects), *stock.proportion.shape) * layout.catchable,
            exp(self._log_numbers),
            exp(self._log_numbers[:, :1] + walked[:, 1:, 0]),
        )

    @cached_property
    def _walks(self) -> list[Autoregressive]:
        """The yearly steps of recruitment, then of each fleet's catchability."""
        values, unused = self._values, np.zeros((len(self._shocks), 1))
        return [Autoregressive(self._shocks[..., :1], values["sd_recruitment"], unused)] + [
            Autoregressive(
                self._shocks[..., shocks],
                values[f"sd_catchability.{fleet}"],
                values.get(f"rho.{fleet}", unused),
            )
            for fleet, shocks in self._layout.fleet_shocks.items()
        ]

    @cached_property
    def _terms(self) -> dict[str, Term]:
        early = self.population.total_mortality[:, :EARLY_YEARS, : self._layout.cohorts - 1]
        earlier_steps = np.diff(self._log_numbers, axis=1) + early.mean(axis=1)
        age_steps, settings = (
            self._first_catchability @ self._layout.age_steps.T,
            self._stock.settings,
        )
        return {
            **data_terms(self._stock, self.population, settings.sd_catch),
            **mortality_prior(self._stock, self._values),
            "age steps": Normal(age_steps, 0.0, settings.sd_between_ages or 1.0),
            "earlier recruitment": Normal(earlier_steps, 0.0, self._values["sd_recruitment"]),
        }

    @cached_property
    def _derivatives(self) -> Derivatives:
        precisions = [walk.precision() for walk in self._walks]
        return Derivatives(self._layout, self.population, self._terms, self._shocks, precisions)

    def all_terms(self) -> dict[str, Term]:
        return self._terms | {f"walk {i}": walk.innovations() for i, walk in enumerate(self._walks)}

    def value(self) -> Array:
        return total(self.all_terms())

    def gradient(self) -> Array:
        return self._derivatives.gradient()

    def hessian(self, expected: bool) -> Chain:
        return self._derivatives.hessian(expected)
