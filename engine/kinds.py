"""The kinds of input, and the models that each can be fitted with. A new model is added here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from baranov.engine.inference.minimize import Progress
from baranov.engine.io.files import Folder
from baranov.engine.io.settings import CommonSettings
from baranov.engine.models.catch_at_age import checks, fitting, reading, stock
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.result import Result


@dataclass(frozen=True)
class Kind:
    inputs: type
    settings: type[CommonSettings]
    marker: str  # the table whose presence shows that a folder is of this kind
    read: Callable[[Folder], Any]
    restore: Callable[[xr.Dataset, Any, tuple[str, ...]], Any]
    check: Callable[[Any], Any]
    describe: Callable[[Any], list[str]]
    models: Mapping[str, Callable[[Any, Progress], Result[Any]]]  # the first is the default


KINDS = (
    Kind(
        stock.Stock,
        StockSettings,
        "catch",
        reading.read_stock,
        stock.stock_from_dataset,
        checks.checked,
        stock.describe,
        fitting.FITTERS,
    ),
)


def kind_of(inputs: object) -> Kind:
    return next(kind for kind in KINDS if isinstance(inputs, kind.inputs))
