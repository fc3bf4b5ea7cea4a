"""The prey assessment."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import abridged
from baranov.engine.inference.likelihood import Term
from baranov.engine.inference.parameters import ParameterSpace, Values
from baranov.engine.inference.tabulate import Labels, Output, Report
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.model import Model
from baranov.engine.models.prey import outputs
from baranov.engine.models.prey.data import Community, timing_notes
from baranov.engine.models.prey.dynamics import Dynamics
from baranov.engine.models.prey.likelihood import Likelihood
from baranov.engine.models.prey.parameters import blocks
from baranov.engine.progress import Progress

# Of the average abundance, in a sampler, which needs no derivatives.
SAMPLING_TOLERANCE = 1e-5


class PreyModel(Model[Community]):
    name, profiled = "prey", "search_rate"
    outputs = (*outputs.SERIES, outputs.AT_AGE, outputs.FITTED)
    refit_notes = (
        "A peel loses the year to which trawl indices are scaled, so it estimates their level.",
    )

    def __init__(self, data: Community, tolerance: float = 1e-12) -> None:
        self.data, self.years, self.dynamics = data, data.years, Dynamics(data, tolerance)
        self.likelihood = Likelihood(data, self.dynamics)
        declared = blocks(self.dynamics, self.likelihood.observed)
        self.space = ParameterSpace(declared, data.settings.fixed)

    def terms(self, values: Values) -> dict[str, Term]:
        return self.likelihood.terms(values)

    def axes(self) -> dict[str, Labels]:
        return outputs.axes(self.dynamics) | {"series": list(self.likelihood.observed)}

    def derived(self, values: Values) -> dict[str, Array]:
        history = self.dynamics.history(values)
        fitted = np.stack(list(self.likelihood.predicted(values, history).values()), axis=-1)
        return outputs.quantities(self.dynamics, values, history) | {"fitted": fitted}

    def conclude(self, estimate: Estimate, report: Report, progress: Progress) -> None:
        series = self.likelihood.observed.values()
        seen = np.full((len(self.years), len(series)), np.nan)
        for column, observed in enumerate(series):
            seen[observed.years, column] = observed.values
        report.add(outputs.OBSERVED, seen)
        history = self.dynamics.history(self.unpack(estimate.gaussian.center[None]))
        report.notes += [*timing_notes(self.data), *outputs.shortage_notes(self.dynamics, history)]
        if rows := sorted(row for observed in series for row in observed.dropped):
            report.notes.append(
                "observations.csv: an empty value, or one not above zero on a log scale, is not "
                f"fitted: row {abridged(rows)}."
            )

    def simulate(self, truth: Values, rng: np.random.Generator) -> Community:
        return self.data.with_table("observations", self.likelihood.observe(truth, rng))

    @classmethod
    def peeled(cls, data: Community, depth: int) -> Community:
        last = data.years[-1] - depth
        shorter, series = data.until(last), {}
        for name, one in shorter.settings.series.items():
            if one.quantity == "trawl":
                # Its reference year is gone, so its level must be estimated.
                years = shorter.rows("observations", series=name)["year"]
                shift = one.shift_year if (years >= (one.shift_year or 0)).any() else None
                one = one.model_copy(update={"free_level": True, "shift_year": shift})
            series[name] = one
        return shorter.with_settings(shorter.settings.model_copy(update={"series": series}))

    def figures(self, values: Values) -> dict[str, Array]:
        found, species = self.derived(values), enumerate(self.dynamics.species)
        biomass = {f"biomass of {name}": found["biomass"][0, :, i] for i, name in species}
        return biomass | {"ration_share": found["ration_share"][0]}

    def for_sampling(self) -> Self:
        return type(self)(self.data, SAMPLING_TOLERANCE)

    def second_stage(
        self, derived: Mapping[str, Array], rng: np.random.Generator
    ) -> dict[Output, Array]:
        return outputs.ricker_draws(self.dynamics.lags, derived, rng)
