"""The joint density of the data and the random effects."""

from functools import cached_property

import numpy as np

from baranov.engine.arrays import Array, exp
from baranov.engine.inference.chain import Chain
from baranov.engine.inference.likelihood import Autoregressive, Normal, Term, total
from baranov.engine.inference.parameters import Values
from baranov.engine.models.stock.data.stock import Stock
from baranov.engine.models.stock.dynamics import population_of
from baranov.engine.models.stock.likelihood import data_terms, mortality_prior
from baranov.engine.models.stock.state_space.derivatives import Derivatives
from baranov.engine.models.stock.state_space.layout import EARLY_YEARS, Layout


class StateSpaceJoint:
    """At a batch of points."""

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
