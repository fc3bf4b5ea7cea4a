"""One joint fit of a food web."""

from collections.abc import Mapping

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import abridged
from baranov.engine.inference import tabulate
from baranov.engine.inference.minimize import Progress
from baranov.engine.inference.parameters import check_fixed
from baranov.engine.inference.scoring import fit_by_scoring
from baranov.engine.inference.tabulate import Output
from baranov.engine.inference.target import Target
from baranov.engine.models.multispecies import outputs
from baranov.engine.models.multispecies.feeding import Month
from baranov.engine.models.multispecies.food_web import FoodWeb, survey_notes
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.starting import set_starting_values
from baranov.engine.result import Result, opening_notes

# In standard errors. It is this close so that the paper's test, a gradient under 1e-4, holds too.
TARGET_DISTANCE = 2e-7
# A prey under this share of its greatest biomass has collapsed.
COLLAPSED = 0.02
# A predator under this share of its January weight is starving.
STARVED = 0.5
_BY_SERIES = ("series_year", "series")
FITTED = Output("fitted", "Fitted harvest or index", "as observed", dimensions=_BY_SERIES)
OBSERVED = Output("observed", "Observed harvest or index", "as observed", dimensions=_BY_SERIES)


def checked(web: FoodWeb) -> FoodWeb:
    model = FoodWebModel(web)
    check_fixed(model.space.blocks, web.settings.fixed)
    set_starting_values(model)
    return web


def starving(january: list[Array], month: Month) -> list[Array]:
    """For each predator and member of the batch, whether some age has wasted away this year."""
    return [
        np.asarray((now < STARVED * then).any(axis=0))
        for then, now in zip(january, month.start.weights, strict=True)
    ]


def target(web: FoodWeb, progress: Progress) -> Target:
    model = FoodWebModel(web)
    set_starting_values(model)

    def derived(points: Array) -> dict[str, Array]:
        values = model.space.unpack(points)
        return outputs.quantities(model, values, model.history(values))

    estimate = fit_by_scoring(model.terms, model.space, progress)
    return Target(model.terms, model.space, estimate, derived, outputs.SERIES, outputs.axes(model))


def fit_food_web(
    web: FoodWeb, progress: Progress, start: Mapping[str, float] | None = None
) -> Result[FoodWeb]:
    """`start` gives natural values by name, in place of the generic ones."""
    model = FoodWebModel(web)
    set_starting_values(model)
    if start:
        model.space = model.space.starting_at(start)
    estimate = fit_by_scoring(model.terms, model.space, progress, TARGET_DISTANCE)
    totals = [name for name, observed in model.observed.items() if observed.series.by == "total"]
    all_years = np.arange(
        min(predator.years[0] for predator in model.predators.values()), web.years[-1] + 1
    )

    def by_series(rows: Mapping[str, Array]) -> Array:
        """Series end together, and some start earlier."""
        padded = [
            np.pad(
                rows[name],
                ((0, 0), (len(all_years) - rows[name].shape[1], 0)),
                constant_values=np.nan,
            )
            for name in totals
        ]
        return np.stack(padded, axis=-1)

    def derived(points: Array) -> dict[str, Array]:
        progress("intervals")
        values = model.space.unpack(points)
        history = model.history(values)
        fitted = by_series({name: history.predicted[name].sum(axis=-1) for name in totals})
        return outputs.quantities(model, values, history) | {"fitted": fitted}

    summary = tabulate.summarize(
        derived, (*outputs.SERIES, *outputs.DETAILS, FITTED), estimate.gaussian
    )
    best = {output.name: values[0] for output, values in summary.items()}
    seen = {name: np.full((1, len(model.axes_of(name)[0])), np.nan) for name in totals}
    for name, row in seen.items():
        row[0, model.observed[name].cells[0]] = model.observed[name].values
    series = {output: summary[output] for output in outputs.SERIES}
    series |= tabulate.exactly(
        [outputs.OUTCOME], outputs.outcome(best["asp"], best["consumption"].sum(axis=1))
    )
    details = {output: summary[output] for output in (*outputs.DETAILS, FITTED)}
    details |= tabulate.exactly([OBSERVED], by_series(seen)[0])
    axes = outputs.axes(model) | {
        "series_year": all_years,
        "series": totals,
    }
    tables = tabulate.fit_tables(model.space, estimate, {}) | {
        "series": tabulate.array_table(series, axes),
        "details": tabulate.array_table(details, axes),
    }
    notes = (
        *opening_notes(web, estimate.convergence),
        *estimate.notes,
        *survey_notes(web),
        *_cautions(model, estimate.gaussian.center, best),
    )
    return Result("multispecies", web, estimate.objective, estimate.convergence, notes, tables)


def _cautions(model: FoodWebModel, point: Array, best: Mapping[str, Array]) -> list[str]:
    notes, prey = [], best["biomass_kg_ha"][:, 0]
    if years := model.years[prey < COLLAPSED * prey.max()].tolist():
        notes.append(f"The prey have collapsed in {abridged(years)}.")
    history = model.history(model.space.unpack(point[None]))
    wasted = np.array(
        [
            np.any([starving(year[0].start.weights, month) for month in year], axis=0)
            for year in history.months
        ]
    )
    for name, flags in zip(model.predators, wasted[..., 0].T, strict=True):
        if flags.any():
            notes.append(
                f"Some {name} lose over half their weight in "
                f"{abridged(model.years[flags].tolist())}. The model does not let them die of "
                "it."
            )
    if rows := sorted(row for observed in model.observed.values() for row in observed.dropped):
        notes.append(
            "observations.csv: an empty value, or a zero on a log scale, is not fitted: row "
            f"{abridged(rows)}."
        )
    return notes
