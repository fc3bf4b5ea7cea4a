"""Fitting a prey assessment, and rerunning its history with other numbers of predators."""

from functools import partial

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import abridged
from baranov.engine.inference import tabulate
from baranov.engine.inference.minimize import Progress
from baranov.engine.inference.parameters import check_fixed
from baranov.engine.inference.scoring import fit_by_scoring
from baranov.engine.inference.tabulate import Output
from baranov.engine.inference.target import Target
from baranov.engine.models.prey import outputs
from baranov.engine.models.prey.community import Community, timing_notes
from baranov.engine.models.prey.model import PreyModel
from baranov.engine.result import Result, computed, opening_notes

# Of the average abundance, in a sampler, which needs no derivatives.
SAMPLING_TOLERANCE = 1e-5
SCENARIO_DRAWS = 200
FITTED, OBSERVED = (
    Output(name, f"{name.capitalize()} value", "as observed", "identity", ("year", "series"))
    for name in ("fitted", "observed")
)


def checked(community: Community) -> Community:
    check_fixed(PreyModel(community).space.blocks, community.settings.fixed)
    return community


def _derived(model: PreyModel, points: Array) -> dict[str, Array]:
    values = model.space.unpack(points)
    history = model.history(values)
    fitted = np.stack(list(model.predicted(values, history).values()), axis=-1)
    return outputs.quantities(model, values, history) | {"fitted": fitted}


def target(community: Community, progress: Progress) -> Target:
    model, quick = PreyModel(community), PreyModel(community, SAMPLING_TOLERANCE)
    estimate = fit_by_scoring(model.terms, model.space, progress)
    ricker = partial(outputs.ricker_draws, model.lags)
    return Target(
        quick.terms,
        model.space,
        estimate,
        partial(_derived, quick),
        outputs.SERIES,
        outputs.axes(model),
        ricker,
    )


def fit_prey(community: Community, progress: Progress) -> Result[Community]:
    model = PreyModel(community)
    estimate = fit_by_scoring(model.terms, model.space, progress)
    summary = tabulate.summarize(
        partial(_derived, model), (*outputs.SERIES, *outputs.DETAILS, FITTED), estimate.gaussian
    )
    seen = np.full((len(model.years), len(model.observed)), np.nan)
    for column, observed in enumerate(model.observed.values()):
        seen[observed.years, column] = observed.values
    details = {output: summary[output] for output in (*outputs.DETAILS, FITTED)} | tabulate.exactly(
        [OBSERVED], seen
    )
    axes = outputs.axes(model) | {"series": list(model.observed)}
    tables = tabulate.fit_tables(model.space, estimate, {}) | {
        "series": tabulate.array_table(
            {output: summary[output] for output in outputs.SERIES}, axes
        ),
        "details": tabulate.array_table(details, axes),
    }
    notes = [
        *opening_notes(community, estimate.convergence),
        *estimate.notes,
        *timing_notes(community),
    ]
    notes += outputs.shortage_notes(
        model, model.history(model.space.unpack(estimate.gaussian.center[None]))
    )
    if rows := sorted(row for observed in model.observed.values() for row in observed.dropped):
        notes.append(
            "observations.csv: an empty value, or one not above zero on a log scale, is not "
            f"fitted: row {abridged(rows)}."
        )
    return Result("prey", community, estimate.objective, estimate.convergence, tuple(notes), tables)


class WhatIf:
    """The same recruits, under a multiple of every predator's abundance."""

    def __init__(self, fit: Result[Community]) -> None:
        self.fit, self.model = fit, PreyModel(fit.inputs, SAMPLING_TOLERANCE)
        space = self.model.space
        gaussian = tabulate.restored_gaussian(space, fit._tables)
        draws = gaussian.draw(SCENARIO_DRAWS, np.random.default_rng(0))
        self._values = space.unpack(
            np.clip(np.vstack([gaussian.center, draws]), space.lower, space.upper)
        )

    def approximate_draws(self) -> dict[str, Array]:
        """The search rate and the Ricker parameters, from the fit's normal approximation."""
        found = outputs.quantities(self.model, self._values, self.model.history(self._values))
        ricker = outputs.ricker_draws(self.model.lags, found, np.random.default_rng(0))
        named = {output.name: draws for output, draws in ricker.items()}
        return named | {"search_rate": self._values["search_rate"][:, 0]}

    @np.errstate(all="ignore")
    def result(self, multiple: float) -> Result[Community]:
        if multiple == 1:
            return self.fit
        history = self.model.history(self._values, multiple)
        found = outputs.quantities(self.model, self._values, history)
        series, details = (
            {o: tabulate.from_draws(found[o.name][0], found[o.name][1:]) for o in group}
            for group in (outputs.SERIES, outputs.DETAILS)
        )
        notes = [
            f"This is a scenario: {multiple:g} times the predators, with recruitment as estimated.",
            *outputs.shortage_notes(self.model, history),
        ]
        return computed(
            "predator scenario",
            self.fit.inputs,
            notes,
            outputs.axes(self.model),
            {},
            series,
            details,
            self.fit.convergence,
        )
