"""Both models of one stock, as the page needs them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from baranov import engine
from baranov.engine.api import Data, resolve
from baranov.engine.progress import Progress, prefixed
from baranov.engine.models.stock.model import FITTERS
from baranov.engine.models.stock.data.stock import Stock
from baranov.explorer.components.theme import colours

MODELS = tuple(FITTERS)
MODEL_COLOURS = colours(MODELS)


@dataclass(frozen=True)
class Fits:
    stock: Stock
    opening_model: str
    results: Mapping[str, engine.Result[Stock]]
    series: Mapping[str, xr.Dataset]
    details: Mapping[str, xr.Dataset]


def fit_both(data: Data, progress: Progress, settings: Mapping[str, Any] | None = None) -> Fits:
    """A result that is given is kept as it is, and the other model is fitted beside it."""
    stock, given = resolve(data)
    if not isinstance(stock, Stock):
        raise engine.InputError(
            "This page takes one fished stock, in one region. Open these data on their own page."
        )
    results = {
        model: given
        if given is not None and given.model == model
        else engine.fit(stock, model, settings=settings, progress=prefixed(model, progress))
        for model in MODELS
    }
    return Fits(
        stock,
        given.model if given is not None and given.model in MODELS else MODELS[0],
        results,
        {model: result.series for model, result in results.items()},
        {model: result.details for model, result in results.items()},
    )
