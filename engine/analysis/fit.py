"""Fitting any model, and the record from which a fit is taken up again without refitting."""

import json
from dataclasses import replace
from typing import TypeVar

import numpy as np
import xarray as xr

from baranov.engine.inference.convergence import Convergence
from baranov.engine.inference.parameters import ParameterSpace
from baranov.engine.inference.tabulate import Report, headline_table, parameter_table, summarize
from baranov.engine.inference.uncertainty import Estimate, Gaussian
from baranov.engine.inputs import DataT, Inputs, nested, unnested
from baranov.engine.model import AnyModel, Fit, Model
from baranov.engine.notes import from_json, to_json
from baranov.engine.progress import Progress
from baranov.engine.result import RECORD, Result, computed

ModelT = TypeVar("ModelT", bound=AnyModel)
# A record is of this model and these data only if it gives its objective again.
SAME_OBJECTIVE = 1e-5


def fitted(
    model_type: type[ModelT], data: Inputs, progress: Progress, record: xr.Dataset | None = None
) -> Fit[ModelT]:
    model = model_type.prepared(data, progress, unnested("preliminary", record))
    return fit_of(model, progress, record)


def fit_of(model: ModelT, progress: Progress, record: xr.Dataset | None = None) -> Fit[ModelT]:
    """The recorded fit, if it is of these data. Otherwise a new one, from any recorded estimates."""
    if record is not None:
        if (fit := _resumed(model, record)) is not None:
            return fit
        model = model.with_space(_started(model, record))
    return estimated(model, progress, model.precision)


def estimated(model: ModelT, progress: Progress, precision: float) -> Fit[ModelT]:
    """With its fallback if need be, and the verdict of any preliminary fit."""
    estimate, before = model.estimate(progress, precision), model.preliminary
    if not estimate.convergence.converged and (fallback := model.fallback(estimate)):
        other, note = fallback
        if (second := other.estimate(progress, precision)).convergence.converged:
            model, estimate = other, replace(second, notes=(note, *second.notes))
    if before is not None:
        verdict = estimate.convergence
        for reason in before.estimate.convergence.failures:
            verdict = verdict.failing(f"In the {before.model.name} fit: {reason}")
        notes = (*estimate.notes, *before.estimate.notes)
        estimate = replace(estimate, convergence=verdict, notes=notes)
    return Fit(model, estimate)


def record_of(fit: Fit) -> xr.Dataset:
    space, estimate, before = fit.model.space, fit.estimate, fit.model.preliminary
    point, named = estimate.gaussian.center, space.named(estimate.gaussian.center)
    record = xr.Dataset(
        {
            "covariance": (("row", "column"), estimate.covariance),
            "estimate": ("row", np.array([named[name] for name in space.names])),
            "point": ("element", point),
            "objective": estimate.objective,
            "convergence": json.dumps(vars(estimate.convergence)),
            "notes": to_json(estimate.notes),
        },
        dict.fromkeys(("row", "column"), np.array(space.names, str)),
    )
    return record if before is None else record.merge(nested("preliminary", record_of(before)))


def _started(model: AnyModel, record: xr.Dataset) -> ParameterSpace:
    estimates = dict(zip(record["row"].values, record["estimate"].values, strict=True))
    return model.space.starting_at(estimates)


def _resumed(model: ModelT, record: xr.Dataset) -> Fit[ModelT] | None:
    if "objective" not in record or record["row"].to_numpy().tolist() != model.space.names:
        return None
    covariance = record["covariance"].to_numpy()
    point = np.asarray(record.get("point", _started(model, record).start))
    saved = Estimate(
        float(record["objective"]),
        Convergence.of(json.loads(record["convergence"].item())),
        covariance,
        Gaussian.of(point, covariance),
        from_json(record["notes"].item()),
    )
    # A region's settings do not say whether it needed the fallback.
    for candidate, _ in filter(None, [(model, ""), model.fallback(saved)]):
        estimate = candidate.resume(saved)
        if abs(estimate.objective - saved.objective) < SAME_OBJECTIVE:
            return Fit(candidate, estimate)
    return None


def tables_of(fit: Fit) -> dict[str, xr.Dataset]:
    """What a result keeps of the fit that it is, or rests on."""
    return {"parameters": parameter_table(fit.model.space, fit.estimate), RECORD: record_of(fit)}


def result_of(fit: Fit[Model[DataT]], progress: Progress) -> Result[DataT]:
    """A fit's outputs, with delta-method intervals."""
    model, estimate = fit.model, fit.estimate
    errors = model.standard_errors(estimate, progress)
    summary = summarize(model.derived(fit.values), errors, model.outputs)
    report = Report(model.axes(), summary, list(estimate.notes))
    model.conclude(estimate, report, progress)
    tables = tables_of(fit)
    tables["scalars"] = headline_table(model.space, tables["parameters"], report)
    return computed(
        model.name, model.data, report, estimate.convergence, tables, estimate.objective
    )
