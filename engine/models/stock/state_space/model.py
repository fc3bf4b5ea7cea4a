"""The state-space model: recruitment and catchability at age walk at random."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from baranov.engine.arrays import Array, log
from baranov.engine.errors import abridged
from baranov.engine.inference.bias import bias_corrected
from baranov.engine.inference.convergence import MAX_WORKING_SE
from baranov.engine.inference.laplace import fit_by_laplace, resume_laplace
from baranov.engine.inference.likelihood import Term
from baranov.engine.inference.parameters import Values
from baranov.engine.inference.tabulate import Report
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.models.stock import parameters as declared
from baranov.engine.models.stock.data.stock import Stock, covered_ages
from baranov.engine.models.stock.dynamics import Population
from baranov.engine.models.stock.model import StockModel
from baranov.engine.models.stock.outputs import SERIES, series
from baranov.engine.models.stock.settings import StockSettings
from baranov.engine.models.stock.state_space.layout import Layout
from baranov.engine.models.stock.state_space.likelihood import StateSpaceJoint
from baranov.engine.models.stock.state_space.parameters import blocks
from baranov.engine.notes import warning
from baranov.engine.progress import Progress

FALLBACK_SD_BETWEEN_AGES = 1.0


class StateSpaceModel(StockModel):
    name, has_random_effects = "state-space", True
    variances = ("M", "sd_recruitment", "sd_catchability", "rho")

    def __init__(self, stock: Stock) -> None:
        super().__init__(stock, blocks(stock), "sd_recruitment")
        self.layout = Layout(stock)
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

    @staticmethod
    def memory_needed(years: int, fleets: int, ages: int) -> float:
        return 8.0 * 32 * years * (ages * (fleets + 2)) ** 2

    def joint(self, values: Values, effects: Array) -> StateSpaceJoint:
        return StateSpaceJoint(self.data, self.layout, values, effects)

    def unpack(self, points: Array) -> Values:
        fixed = len(self.space.names)
        return self.space.unpack(points[:, :fixed]) | {"effects": points[:, fixed:]}

    def population(self, values: Values) -> Population:
        return self.joint(values, values["effects"]).population

    def terms(self, values: Values) -> dict[str, Term]:
        return self.joint(values, values["effects"]).all_terms()

    def catch_error(self, values: Values) -> float:
        return self.data.settings.sd_catch

    def with_catch_error(self, factor: float) -> StockSettings:
        settings = self.data.settings
        return settings.model_copy(update={"sd_catch": factor * settings.sd_catch})

    def recruitment(self, values: Values) -> Values:
        return {"sd_recruitment": values["sd_recruitment"]}

    def estimate(self, progress: Progress, precision: float, method: str | None = None) -> Estimate:
        return fit_by_laplace(self, progress, method)

    def resume(self, saved: Estimate) -> Estimate:
        return resume_laplace(self, saved)

    def fallback(self, failed: Estimate) -> tuple[Self, str] | None:
        """For an age with so few fish that any large catchability fits it."""
        if self.data.settings.sd_between_ages is not None:
            return None
        settings = self.data.settings.model_copy(
            update={"sd_between_ages": FALLBACK_SD_BETWEEN_AGES}
        )
        smoothed, names = (
            type(self)(self.data.with_settings(settings)),
            abridged(failed.convergence.unidentified),
        )
        smoothed.preliminary = self.preliminary
        return smoothed, warning(
            f"The model as set did not converge{f' (not identified: {names})' if names else ''}. "
            f"This fit adds sd_between_ages = {FALLBACK_SD_BETWEEN_AGES:g}, a weak prior that keeps "
            "the catchability of neighbouring ages alike. Results for sparse ages rest on it."
        )

    def conclude(self, estimate: Estimate, report: Report, progress: Progress) -> None:
        super().conclude(estimate, report, progress)
        if self.data.settings.bias_correct and estimate.convergence.converged and estimate.marginal:
            means = bias_corrected(
                lambda points: series(self.data, self.population(self.unpack(points))),
                estimate.marginal,
                progress,
            )
            report.further = ("bias_corrected",)
            for output in (output for output in SERIES if output.name in means):
                report.tables[output] = np.concatenate(
                    [report.tables[output], means[output.name][None]]
                )

    def examine(
        self, estimate: Estimate, report: Report, rng: np.random.Generator
    ) -> Mapping[str, Stock]:
        report.notes.append(
            "A fishery's selectivity follows its samples in this model, so its Francis weight runs "
            "high. Judge it by the one-step-ahead residuals."
        )
        return super().examine(estimate, report, rng)

    def poorly_known(self, state_variance: Array) -> list[str]:
        layout, stock = self.layout, self.data
        vague = state_variance > MAX_WORKING_SE**2
        catchability = vague[:, layout.ages : layout.core].all(axis=0).reshape(layout.fleets, -1)
        return ["recruitment"] * bool(vague[:, 0].all()) + [
            f"catchability.{fleet} (age {abridged(stock.ages[ages].tolist(), 4)})"
            for fleet, ages in zip(stock.fleets, catchability & layout.catchable, strict=True)
            if ages.any()
        ]

    def notes(self) -> list[str]:
        origin = [warning("The state-space model does not use origin.csv.")] * (
            self.data.wild is not None
        )
        return origin + [
            warning(
                f"No sample from {fleet} holds age {abridged(self.data.ages[ages].tolist())}, so "
                "its catchability there is zero. For old ages, consider flat_above_age."
            )
            for fleet, ages in zip(
                self.data.fleets, covered_ages(self.data) & ~self.layout.catchable, strict=True
            )
            if ages.any()
        ]
