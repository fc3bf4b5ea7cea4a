"""Load, adjust and fit."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from baranov.engine.ensemble.numerics import numerics as numerics
from baranov.engine.errors import InputError, suggestion
from baranov.engine.examples import example_folders
from baranov.engine.inference.convergence import Convergence
from baranov.engine.inference.minimize import Progress, silent
from baranov.engine.io import netcdf
from baranov.engine.io.bundled import bundled_folder
from baranov.engine.io.containers import WORKBOOK_SUFFIXES
from baranov.engine.io.files import TABLE_SUFFIXES, Folder
from baranov.engine.io.settings import merged, validate
from baranov.engine.kinds import KINDS, kind_in, kind_of
from baranov.engine.models.catch_at_age.regions import Regions
from baranov.engine.models.life_cycle.weather_columns import is_weather
from baranov.engine.result import Inputs, Result

Source: TypeAlias = str | PathLike[str] | Mapping[str, bytes]
Data: TypeAlias = Source | Inputs | Result[Any]


def load(source: Source) -> Any:
    """Read a folder, workbook, zip or ASAP3 file, an example by name, or {name: content}.

    A saved result loads as that `Result`. Bad input raises `InputError`.
    """
    if isinstance(source, Mapping):
        saved = [name for name in source if name.lower().endswith(".nc")]
        if saved and len(source) == 1:
            return _restore(saved[0], source[saved[0]])
        return _read(Folder.in_memory(source))
    path, examples = Path(source), example_folders()
    if path.is_dir():
        return _read(Folder.on_disk(path))
    if path.is_file():
        if path.suffix.lower() in TABLE_SUFFIXES:
            return _read(_of_one_table(path))
        if path.suffix.lower() == ".toml":
            raise InputError(f"{path} holds only settings. Give the folder that holds the tables.")
        if path.suffix.lower() in (*WORKBOOK_SUFFIXES, ".zip", ".dat"):
            return _read(Folder.of_one_file(path))
        return _restore(str(path), path)
    if str(source) in examples:
        return _read(Folder.on_disk(examples[str(source)]))
    raise InputError(
        f"'{source}' is not a folder, a saved result or an example. Check the path, or name an "
        f"example: {', '.join(examples)}."
    )


def _of_one_table(path: Path) -> Folder:
    """A table given alone is daily weather or else individual fish."""
    weather = Folder.of_one_table(path, "weather")
    if path.stem.lower() == "weather" or is_weather(weather.require("weather")):
        return weather
    return Folder.of_one_table(path, "fish")


def _read(folder: Folder) -> Any:
    return kind_in(folder).read(folder)


def _restore(name: str, source: Path | bytes) -> Result[Any]:
    record = netcdf.read(name, source)
    kind = next((kind for kind in KINDS if kind.inputs.__name__ == record.kind), None)
    if kind is None:
        raise InputError(
            f"{name}: its kind of data, '{record.kind}', is not known. Upgrade Baranov."
        )
    try:
        tables = dict(record.tables)
        settings = validate(kind.settings, record.settings)
        inputs = (kind.restore or kind.inputs)(tables.pop("inputs"), settings, record.input_notes)
        convergence = Convergence(**record.convergence)
    except (KeyError, TypeError, InputError) as error:
        raise netcdf.damaged(name) from error
    return Result(record.model, inputs, record.objective, convergence, record.notes, tables)


def bundled_result(example: str, name: str) -> Result[Any]:
    """A slow result that ships with an example. Its file leaves out the example's own tables."""
    record = netcdf.read(name, bundled_folder() / "estimates" / f"{example}_{name}.nc")
    inputs = _read(Folder.on_disk(example_folders()[example]))
    verdict = Convergence(**record.convergence)
    return Result(record.model, inputs, record.objective, verdict, record.notes, record.tables)


def check_seed(seed: object) -> int:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed = {seed!r} cannot be used. Give a whole number from 0 up.")
    return int(seed)


def resolve(data: Data) -> tuple[Any, Result[Any] | None]:
    """The inputs behind any kind of data, and the result if it was one."""
    loaded = load(data) if isinstance(data, str | PathLike | Mapping) else data
    return (loaded.inputs, loaded) if isinstance(loaded, Result) else (loaded, None)


def one_region(inputs: Any, region: str | None) -> Any:
    """The named stock of several regions, by default the first; any other inputs as they are."""
    stocks = inputs.stocks if isinstance(inputs, Regions) else {}
    if region is not None and region not in stocks:
        remedy = suggestion(region, list(stocks)) if stocks else "Leave it out."
        raise InputError(f"These data have no region '{region}'. {remedy}")
    if not stocks:
        return inputs
    region = region or next(iter(stocks))
    settings = inputs.settings.model_copy(update={"name": f"{inputs.settings.name}: {region}"})
    note = f"This is the region {region} alone, of {', '.join(stocks)}. `region` chooses another."
    return replace(stocks[region], settings=settings, notes=(note, *inputs.notes))


def with_settings(inputs: Any, changes: Mapping[str, Any], against_data: bool = True) -> Any:
    """A checked copy of the inputs. Nested settings are merged, and None removes one."""
    kind = kind_of(inputs)
    values = merged(inputs.settings.model_dump(exclude_none=True), changes)
    changed = replace(inputs, settings=validate(kind.settings, values))
    return kind.check(changed) if against_data else changed


def choose_model(inputs: Any, asked: str | None, earlier: Result[Any] | None) -> str:
    models = list(kind_of(inputs).models)
    saved = earlier.model if earlier and earlier.model in models else None
    model = asked or saved or getattr(inputs.settings, "model", None) or models[0]
    if model not in models:
        raise InputError(f"'{model}' is not a model for these data. {suggestion(model, models)}")
    return model


def fit(
    data: Data,
    model: str | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Result[Any]:
    """Fit a model to loaded data, to anything that `load` takes, or to a result's inputs again.

    `settings` changes the data's own for this fit. `progress` is called with a line of text at
    each step, and can cancel the fit by raising. A fit that fails is returned, marked as such.
    """
    inputs, earlier = resolve(data)
    models = kind_of(inputs).models
    if not models:
        raise InputError("These data have nothing to fit. Use `grow`, `production` or `simulate`.")
    model = choose_model(inputs, model, earlier)
    inputs = with_settings(inputs, settings or {})
    with numerics():
        return models[model](inputs, progress or silent)
