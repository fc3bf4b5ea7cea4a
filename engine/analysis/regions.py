"""Data in several regions, which are fitted apart and summed."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from baranov.engine.analysis.fit import fitted, record_of, result_of
from baranov.engine.inference.convergence import combined
from baranov.engine.inference.tabulate import STATISTICS, Report, statistics
from baranov.engine.inputs import Inputs, nested, unnested
from baranov.engine.model import Fit, ModelT
from baranov.engine.notes import SIMULATED_NOTE, labelled, level_of
from baranov.engine.progress import Progress, prefixed
from baranov.engine.result import RECORD, Result, computed


def region_record(record: xr.Dataset | None, data: Inputs, region: str) -> xr.Dataset | None:
    return unnested(f"region{list(data.regions).index(region)}", record)


def fitted_regions(
    model_type: type[ModelT], data: Inputs, progress: Progress, record: xr.Dataset | None = None
) -> dict[str, Fit[ModelT]]:
    return {
        name: fitted(model_type, part, prefixed(name, progress), region_record(record, data, name))
        for name, part in data.regions.items()
    }


def regions_record(fits: Mapping[str, Fit]) -> xr.Dataset:
    return xr.merge(nested(f"region{i}", record_of(fit)) for i, fit in enumerate(fits.values()))


def summed(data: Inputs, fits: Mapping[str, Fit], progress: Progress) -> Result:
    results = {name: result_of(fit, prefixed(name, progress)) for name, fit in fits.items()}
    model, series = next(iter(fits.values())).model, [one.series for one in results.values()]
    report = Report({"year": model.years})
    for output in model.outputs:
        if output.name in model.additive and output.name in series[0]:
            estimate, se = np.stack([part[output.name].to_numpy()[:2] for part in series], axis=1)
            report.tables[output] = statistics(estimate.sum(0), np.linalg.norm(se, axis=0), output)
    report.notes = [
        labelled(name, note)
        for name, result in results.items()
        for note in result.notes
        if note != SIMULATED_NOTE and level_of(note) != "failure"
    ]

    def rows(table: str) -> xr.Dataset:
        parts = [result.table(table) for result in results.values()]
        for name, part in zip(results, parts, strict=True):
            part["name"] = [f"{row}.{name}" for row in part["name"].values]
        return xr.concat(parts, "name")

    details = []
    for name, result in results.items():
        merged = xr.merge([result.series.sel(statistic=list(STATISTICS)), result.details])
        details.append(merged.expand_dims(region=[name], axis=1))
    tables = {
        "scalars": rows("scalars"),
        "parameters": rows("parameters"),
        "details": xr.concat(details, "region", join="outer"),
        RECORD: regions_record(fits),
    }
    verdict = combined({name: result.convergence for name, result in results.items()})
    objective = sum(result.objective for result in results.values())
    return computed(model.name, data, report, verdict, tables, objective)
