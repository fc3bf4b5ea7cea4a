"""The gradient and Hessian of the state-space model in its random effects, in closed form.

Within a year, everything depends on n = log N and x = log q through two simple maps:

    log catch at age   c = x + log E + n + log((1 - exp(-Z)) / Z)
    or a survey's      c = x + n - t Z
    log survivors      s = n - Z,        with Z = M + sum of exp(x) E.

Arrays with an axis called "row" have n in row 0 and one fleet's x in each later row. All of
this is complex-safe, so that one more complex step gives the third derivatives.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.mortality import log_mean_abundance_slopes, survival
from baranov.engine.inference.chain import Chain
from baranov.engine.inference.likelihood import Term
from baranov.engine.models.stock.dynamics import Population
from baranov.engine.models.stock.state_space.layout import EARLY_YEARS, Layout


class Derivatives:
    def __init__(
        self,
        layout: Layout,
        population: Population,
        terms: Mapping[str, Term],
        shocks: Array,
        precisions: Sequence[Array],
    ) -> None:
        self._layout, self._shocks = layout, shocks
        self._fishing, self._composition = population.fishing_mortality, population.composition
        # Each age's share of a fleet's total, where that differs from its share of the fish.
        self._by_weight = population.counted_weight is not None
        self._counted = self._composition
        if population.counted_weight is not None:
            weighed = population.catch_at_age * population.counted_weight
            self._counted = ratio_or_zero(weighed, population.catch[..., None])
        self._catch, self._ages, self._earlier, self._age_steps = (
            terms[name].score("predicted")
            for name in ("catch", "ages", "earlier recruitment", "age steps")
        )
        # Of c in Z, by fleet.
        self._slope, self._bend = log_mean_abundance_slopes(population.total_mortality[:, :, None])
        if population.survey_times is not None:
            times = population.survey_times[:, None]
            self._slope = np.where(np.isnan(times), self._slope, -times)
            self._bend = np.isnan(times) * self._bend
        self._precision = np.zeros((len(shocks), layout.shocks, layout.shocks), shocks.dtype)
        for block, precision in zip(
            [slice(1), *layout.fleet_shocks.values()], precisions, strict=True
        ):
            self._precision[:, block, block] = precision

        # Each age's share of the class that it survives into: one, except for the plus group's two.
        oldest = population.numbers[..., -2:] * survival(population.total_mortality[..., -2:])
        self._share = np.ones_like(population.numbers)
        self._share[..., -1] = ratio_or_zero(oldest[..., 1], oldest.sum(axis=-1))
        self._share[..., -2] -= self._share[..., -1]
        self._next_age = np.minimum(np.arange(layout.ages) + 1, layout.ages - 1)
        self._backward_pass()

    def _backward_pass(self) -> None:
        """Slopes of the objective in c, n, s and Z, each counting its effect on later years."""
        layout, shares = self._layout, self._composition
        weighted = shares * self._ages.slope
        self._by_composition = weighted - shares * weighted.sum(axis=-1, keepdims=True)
        self._by_catch = self._by_composition + self._counted * self._catch.slope[..., None]
        self._by_numbers = self._by_catch.sum(axis=2)
        self._by_survivors = np.zeros_like(self._by_numbers)
        for year in reversed(range(layout.years - 1)):
            carried = self._by_numbers[:, year + 1, self._next_age] * self._share[:, year]
            self._by_survivors[:, year] = carried
            self._by_numbers[:, year] += carried
        self._by_mortality = (self._slope * self._by_catch).sum(axis=2) - self._by_survivors
        early = self._earlier.slope[:, None] / EARLY_YEARS
        self._by_mortality[:, :EARLY_YEARS, : layout.cohorts - 1] += early

    def gradient(self) -> Array:
        layout, batch = self._layout, len(self._shocks)
        by_catchability = self._by_catch + self._fishing * self._by_mortality[:, :, None]
        by_state = np.concatenate([self._by_numbers[:, :, None], by_catchability], axis=2)
        # A step of a walk moves every later year; the cohorts' part is already carried back.
        walking = np.concatenate([[0], np.arange(layout.ages, layout.core)])
        by_state = by_state.reshape(batch, layout.years, layout.core)
        by_state[..., walking] = np.cumsum(by_state[:, ::-1, walking], axis=1)[:, ::-1]
        by_state[:, 0, layout.ages :] += self._age_steps.slope @ layout.age_steps
        start = np.concatenate([by_state[:, 0], self._earlier.slope], axis=1) @ layout.start_loading
        shocks = by_state[:, 1:] @ layout.loading[: layout.core] + self._shocks @ self._precision
        return np.concatenate([start, shocks.reshape(batch, -1)], axis=1)

    def hessian(self, expected: bool) -> Chain:
        layout = self._layout
        # Slopes of Z and s, as (batch, year, row, age).
        mortality = np.concatenate([np.zeros_like(self._fishing[:, :, :1]), self._fishing], axis=2)
        survivors = -mortality
        survivors[:, :, 0] = 1
        return Chain(
            self._stage(mortality, survivors, expected),
            self._transition(mortality, survivors),
            self._precision,
            layout.start_loading,
            layout.loading,
        )

    def _catch_curvature(self, expected: bool) -> tuple[Array, list[tuple[Array, Array]]]:
        """The Hessian in c of one year's and fleet's terms: diag(d), and p v' + v p' for each pair."""
        shares = self._composition
        bend = (self._ages.information if expected else self._ages.curvature) * shares * shares
        diagonal, partner = bend, 0.5 * bend.sum(axis=-1, keepdims=True) * shares - bend
        level = self._catch.information
        if not expected:
            diagonal, partner = bend + self._by_catch, partner - self._by_composition
            level = level - self._catch.slope
        of_total = 0.5 * level[..., None] * self._counted
        if self._by_weight:
            return diagonal, [(shares, partner), (self._counted, of_total)]
        return diagonal, [(shares, partner + of_total)]

    def _stage(self, mortality: Array, survivors: Array, expected: bool) -> Array:
        layout, rows = self._layout, self._layout.fleets + 1
        batch_years = mortality.shape[:2]
        # Slopes of c, as (batch, year, fleet, row, age).
        direct = np.eye(layout.fleets, rows, 1) + np.eye(1, rows)
        catch = self._slope[:, :, :, None] * mortality[:, :, None] + direct[..., None]
        diagonal, pairs = self._catch_curvature(expected)

        # Terms that couple ages have low rank: the sum of left' right and its transpose.
        left, right = (
            np.concatenate([catch * vector[:, :, :, None] for vector in side], axis=2)
            for side in zip(*pairs, strict=True)
        )
        same_age = np.einsum("byfra,byfsa->byrsa", catch * diagonal[:, :, :, None], catch)
        if not expected:
            bend = (self._bend * self._by_catch).sum(axis=2, keepdims=True) * mortality
            same_age += bend[:, :, :, None] * mortality[:, :, None]
            same_age[:, :, range(rows), range(rows)] += self._by_mortality[:, :, None] * mortality
            # The plus group's log is a log-sum-exp of its two sources.
            contrast = np.zeros_like(catch[:, :, :1])
            contrast[:, :, 0, :, -2:] = survivors[..., -2:] * [1, -1]
            weight = 0.5 * self._by_survivors[..., -2] * self._share[..., -1]
            left = np.concatenate([left, contrast], axis=2)
            right = np.concatenate([right, contrast * weight[..., None, None, None]], axis=2)
        sides = np.zeros((*batch_years, 2 * left.shape[2], layout.states), left.dtype)
        sides[..., : layout.core] = np.concatenate([left, right], axis=2).reshape(
            *batch_years, -1, layout.core
        )
        stage = sides.swapaxes(2, 3) @ np.roll(sides, left.shape[2], axis=2)
        cell = np.arange(layout.core).reshape(rows, layout.ages)
        stage[:, :, cell[:, None], cell[None]] += same_age
        earlier = np.arange(layout.core, layout.states)
        stage[:, EARLY_YEARS, earlier, earlier] += self._earlier.information
        catchability, steps = slice(layout.ages, layout.core), layout.age_steps
        weighted = self._age_steps.information[..., None] * steps
        stage[:, 0, catchability, catchability] += steps.T @ weighted
        return stage

    def _transition(self, mortality: Array, survivors: Array) -> Array:
        layout = self._layout
        shape = (len(mortality), layout.years - 1, layout.states, layout.states)
        transition = np.zeros(shape, mortality.dtype)
        kept = np.concatenate([[0], np.arange(layout.ages, layout.states)])
        transition[..., kept, kept] = 1
        cell = np.arange(layout.core).reshape(-1, layout.ages)
        transition[..., self._next_age, cell] = (survivors * self._share[:, :, None])[:, :-1]
        earlier = np.arange(layout.core, layout.states)
        early = mortality[:, :EARLY_YEARS, :, : len(earlier)] / EARLY_YEARS
        transition[:, :EARLY_YEARS, earlier, cell[:, : len(earlier)]] = early
        return transition
