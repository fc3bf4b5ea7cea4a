"""Estimates and their intervals as labelled tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from baranov.engine.arrays import Array
from baranov.engine.inference.complex_step import Batched
from baranov.engine.inference.parameters import ParameterSpace, Quantity
from baranov.engine.inference.uncertainty import (
    Estimate,
    Gaussian,
    covariance_root,
    interval,
    standard_errors,
)

STATISTICS = ("estimate", "se", "lower", "upper")


@dataclass(frozen=True)
class Output(Quantity):
    """A derived quantity; with no `dimensions` it is a scalar."""

    dimensions: tuple[str, ...] = ()


def statistics(estimate: Array, se: Array, quantity: Quantity) -> Array:
    """The `STATISTICS`, stacked on a new first axis."""
    return np.stack([estimate, se, *interval(estimate, se, quantity.scale)])


def from_draws(estimate: Array, draws: Array) -> Array:
    """`STATISTICS` with the spread and percentiles of draws along the first axis."""
    return np.stack(
        [estimate, draws.std(axis=0, ddof=1), *np.quantile(draws, [0.025, 0.975], axis=0)]
    )


def exactly(outputs: Sequence[Output], *values: Array | float) -> dict[Output, Array]:
    """`STATISTICS` for values that have no standard error."""
    return {
        output: statistics(np.asarray(value, float), np.full(np.shape(value), np.nan), output)
        for output, value in zip(outputs, values, strict=True)
    }


def summarize(
    function: Batched[str], outputs: Sequence[Output], gaussian: Gaussian
) -> dict[Output, Array]:
    """Delta-method `STATISTICS` of each declared output that `function` gives."""
    values, errors = function(gaussian.center[None]), standard_errors(function, gaussian)
    return {
        output: statistics(values[output.name][0], errors[output.name], output)
        for output in outputs
        if output.name in values
    }


def array_table(
    summary: Mapping[Output, Array], axes: Mapping[str, Any], names: Sequence[str] = STATISTICS
) -> xr.Dataset:
    used = {dimension for output in summary for dimension in output.dimensions}
    return xr.Dataset(
        {
            output.name: (
                ("statistic", *output.dimensions),
                values,
                {"long_name": output.meaning, "units": output.unit},
            )
            for output, values in summary.items()
        },
        {"statistic": list(names), **{name: list(axes[name]) for name in axes if name in used}},
    )


def _rows(
    names: Sequence[str], quantities: Sequence[Quantity], values: Array, status: Sequence[str]
) -> xr.Dataset:
    text = {
        "unit": [quantity.unit for quantity in quantities],
        "meaning": [quantity.meaning for quantity in quantities],
        "status": status,
    }
    columns = dict(zip(STATISTICS, values.reshape(len(names), len(STATISTICS)).T, strict=True))
    columns |= {key: np.array(column, str) for key, column in text.items()}
    return xr.Dataset(
        {key: ("name", column) for key, column in columns.items()}, {"name": np.array(names, str)}
    )


def scalar_table(summary: Mapping[Output, Array]) -> xr.Dataset:
    names = [output.name for output in summary]
    return _rows(names, list(summary), np.array(list(summary.values())), ["derived"] * len(names))


def parameter_table(space: ParameterSpace, estimate: Estimate) -> xr.Dataset:
    point, verdict = estimate.gaussian.center[: space.start.size], estimate.convergence
    natural = space.natural(point[None])[0]
    status = dict.fromkeys(space.all_names, "fixed") | dict.fromkeys(space.names, "estimated")
    status |= dict.fromkeys(verdict.at_bound, "at bound")
    status |= {name: "not identified" for name in verdict.unidentified if name in status}
    working_se = np.full(natural.size, np.nan)
    working_se[space.is_free] = np.sqrt(np.diag(estimate.covariance))
    se = working_se * space.natural_slopes(point)
    se[[state != "estimated" for state in status.values()]] = np.nan
    rows = np.array(
        [statistics(natural[i], se[i], declared) for i, declared in enumerate(space.all_parameters)]
    )
    bounds = np.array([(declared.lower, declared.upper) for declared in space.all_parameters])
    rows[:, 2:] = np.clip(rows[:, 2:], bounds[:, :1], bounds[:, 1:])
    return _rows(space.all_names, space.all_parameters, rows, list(status.values()))


def fit_tables(
    space: ParameterSpace, estimate: Estimate, derived: Mapping[Output, Array]
) -> dict[str, xr.Dataset]:
    """The tables that every fit has: parameters, their covariance, and headline scalars."""
    parameters = parameter_table(space, estimate)
    single = [block.name for block in space.blocks if block.labels is None]
    scalars = [parameters.sel(name=single), scalar_table(derived)]
    names = np.array(space.names, str)
    return {
        "parameters": parameters,
        "scalars": xr.concat(scalars, "name"),
        "covariance": xr.Dataset(
            {"covariance": (("row", "column"), estimate.covariance)},
            {"row": names, "column": names},
        ),
    }


def restored_gaussian(space: ParameterSpace, tables: Mapping[str, xr.Dataset]) -> Gaussian:
    """The free parameters of a fit, from its `fit_tables`."""
    estimates = tables["parameters"]["estimate"].to_series().to_dict()
    covariance = tables["covariance"]["covariance"].sel(row=space.names, column=space.names)
    root = covariance_root(covariance.to_numpy())
    return Gaussian(space.starting_at(estimates).start, lambda normal: normal @ root)
