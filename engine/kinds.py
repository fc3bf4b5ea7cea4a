"""The kinds of input, and the models that each can be fitted with. A new model is added here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import xarray as xr

from baranov.engine.errors import InputError
from baranov.engine.inference.minimize import Progress
from baranov.engine.inference.problem import Problem
from baranov.engine.inference.target import Target
from baranov.engine.io.columns import Column
from baranov.engine.io.files import File, Folder
from baranov.engine.io.settings import CommonSettings
from baranov.engine.models.bioenergetics import feeding, one_fish
from baranov.engine.models.catch_at_age import checks, columns, fitting, reading, regions, stock
from baranov.engine.models.catch_at_age.assessment import CATCH_AT_AGE
from baranov.engine.models.catch_at_age.problem import PROBLEMS
from baranov.engine.models.catch_at_age.settings import StockSettings
from baranov.engine.models.growth import fitting as growth
from baranov.engine.models.growth import sample
from baranov.engine.models.growth.problem import problem as growth_problem
from baranov.engine.models.life_cycle import river
from baranov.engine.models.life_cycle.settings import RiverSettings
from baranov.engine.models.life_cycle.weather_columns import WEATHER, find_download
from baranov.engine.models.multispecies import fitting as multispecies
from baranov.engine.models.multispecies import food_web
from baranov.engine.models.multispecies.problem import problem as food_web_problem
from baranov.engine.models.multispecies.settings import FoodWebSettings
from baranov.engine.models.prey import community
from baranov.engine.models.prey import fitting as prey
from baranov.engine.models.prey.problem import problem as prey_problem
from baranov.engine.models.prey.settings import PreySettings
from baranov.engine.models.production import population
from baranov.engine.models.production.settings import PopulationSettings
from baranov.engine.result import Result


@dataclass(frozen=True)
class Kind:
    title: str
    tables: Mapping[str, Sequence[Column]]
    inputs: type  # its name is part of the saved format
    settings: type[CommonSettings]
    marker: str | None  # the table that shows a folder to be of this kind; the first match wins
    read: Callable[[Folder], Any]
    describe: Callable[[Any], list[str]]
    models: Mapping[str, Callable[[Any, Progress], Result[Any]]]  # the first is the default
    check: Callable[[Any], Any] = lambda inputs: inputs
    restore: Callable[[xr.Dataset, Any, tuple[str, ...]], Any] | None = None  # default: `inputs`
    targets: Mapping[str, Callable[[Any, Progress], Target]] = field(
        default_factory=dict
    )  # to sample
    problems: Mapping[str, Callable[[Any], Problem]] = field(default_factory=dict)  # to diagnose
    # Finds its table under another name. It is tried only where no kind's marker is found.
    unmarked: Callable[[Folder], File | None] = lambda folder: None


KINDS = (
    Kind(
        "A fished stock",
        columns.ALL_TABLES | feeding.ALL_COLUMNS,
        stock.Stock,
        StockSettings,
        "catch",
        reading.read_stock,
        stock.describe,
        fitting.FITTERS,
        checks.checked,
        stock.stock_from_dataset,
        {CATCH_AT_AGE: fitting.target},
        PROBLEMS,
    ),
    Kind(
        "A stock in regions",
        {},
        regions.Regions,
        StockSettings,
        None,
        reading.read_stock,
        regions.describe,
        {model: partial(regions.fit_regions, model) for model in fitting.FITTERS},
        regions.checked,
    ),
    Kind(
        "A food web",
        food_web.TABLES,
        food_web.FoodWeb,
        FoodWebSettings,
        "stocking",
        lambda folder: multispecies.checked(food_web.read_food_web(folder)),
        food_web.describe,
        {"multispecies": multispecies.fit_food_web},
        multispecies.checked,
        targets={"multispecies": multispecies.target},
        problems={"multispecies": food_web_problem},
    ),
    Kind(
        "Prey under predation",
        community.TABLES,
        community.Community,
        PreySettings,
        "predators",
        lambda folder: prey.checked(community.read_community(folder)),
        community.describe,
        {"prey": prey.fit_prey},
        prey.checked,
        targets={"prey": prey.target},
        problems={"prey": prey_problem},
    ),
    Kind(
        "A river",
        river.TABLES,
        river.River,
        RiverSettings,
        WEATHER,
        river.read_river,
        river.describe,
        {},
        river.checked,
        unmarked=find_download,
    ),
    Kind(
        "A population, for production",
        population.TABLES | feeding.ALL_COLUMNS,
        population.PopulationTables,
        PopulationSettings,
        "population",
        population.read_population,
        population.describe,
        {},
    ),
    Kind(
        "A sample of fish, for growth",
        sample.TABLES,
        sample.FishSample,
        sample.SampleSettings,
        "fish",
        sample.read_sample,
        sample.describe,
        {"growth": growth.fit_growth},
        growth.checked,
        targets={"growth": growth.target},
        problems={"growth": growth_problem},
    ),
    Kind(
        "One fish, for bioenergetics",
        feeding.ALL_COLUMNS,
        one_fish.Season,
        one_fish.SeasonSettings,
        "temperature",
        one_fish.read_season,
        one_fish.describe,
        {},
        one_fish.checked,
    ),
)


def kind_in(folder: Folder) -> Kind:
    marked = (kind for kind in KINDS if kind.marker and folder.find(kind.marker))
    return next(marked, None) or next((kind for kind in KINDS if kind.unmarked(folder)), KINDS[0])


def kind_of(inputs: object) -> Kind:
    for kind in KINDS:
        if isinstance(inputs, kind.inputs):
            return kind
    raise InputError(f"A {type(inputs).__name__} is not data. Give a path, or what `load` returns.")
