"""From individual fish to a result."""

import numpy as np
import xarray as xr

from baranov.engine.errors import abridged
from baranov.engine.inference import tabulate
from baranov.engine.inference.likelihood import Normal
from baranov.engine.inference.minimize import Progress
from baranov.engine.inference.parameters import check_fixed
from baranov.engine.inference.scoring import fit_by_scoring
from baranov.engine.inference.tabulate import Output
from baranov.engine.inference.target import Target
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.models.growth.model import GrowthModel
from baranov.engine.models.growth.sample import FishSample
from baranov.engine.result import Result, opening_notes

OUTLIER_SDS = 5
DETAILS = (
    Output("length_mm", "Length at age", "mm", dimensions=("year", "age")),
    Output("weight_g", "Mass at age", "g", dimensions=("year", "age")),
)


def _model(sample: FishSample) -> GrowthModel:
    return GrowthModel(sample._data, sample.settings.growth, sample.settings.fixed)


def checked(sample: FishSample) -> FishSample:
    check_fixed(_model(sample).space.blocks, sample.settings.fixed)
    return sample


def outlier_notes(model: GrowthModel, estimate: Estimate, fish: xr.Dataset) -> list[str]:
    terms, notes = model.terms(model.space.unpack(estimate.gaussian.center[None])), []
    for name, used in (("length", model.aged), ("weight", model.weighed)):
        term = terms[name]
        assert isinstance(term, Normal)
        far = np.abs(term.standardized[0]) > OUTLIER_SDS
        if rows := fish["row"].to_numpy()[used][far].tolist():
            notes.append(
                f"The {name} of the fish in row {abridged(rows)} is over {OUTLIER_SDS} SDs from the "
                "curve. It is fitted as given: check for a typing error."
            )
    return notes


def _series(model: GrowthModel) -> tuple[Output, ...]:
    return (
        Output(
            "mass_index",
            f"Mass at {model.settings.index_length_mm:g} mm",
            "g",
            dimensions=("year",),
        ),
        Output("asymptotic_length", "Asymptotic length", "mm", dimensions=("year",)),
        Output("exponent", "Length-mass exponent", "power", "identity", ("year",)),
    )


def target(sample: FishSample, progress: Progress) -> Target:
    model = _model(sample)
    estimate = fit_by_scoring(model.terms, model.space, progress)
    return Target(
        model.terms, model.space, estimate, model.sizes, _series(model), {"year": model.years}
    )


def fit_growth(sample: FishSample, progress: Progress) -> Result[FishSample]:
    model = _model(sample)
    estimate = fit_by_scoring(model.terms, model.space, progress)
    series = _series(model)
    summary = tabulate.summarize(model.sizes, (*series, *DETAILS), estimate.gaussian)
    axes = {"year": model.years, "age": model.reported_ages}
    tables = tabulate.fit_tables(model.space, estimate, {}) | {
        name: tabulate.array_table({output: summary[output] for output in group}, axes)
        for name, group in (("series", series), ("details", DETAILS))
    }
    notes = [*opening_notes(sample, estimate.convergence), *estimate.notes]
    notes += outlier_notes(model, estimate, sample._data)
    if unsampled := sorted(set(model.years.tolist()) - set(sample["year"].tolist())):
        notes.append(f"No fish were sampled in {abridged(unsampled)}: neighbouring years fill in.")
    return Result("growth", sample, estimate.objective, estimate.convergence, tuple(notes), tables)
