"""The parameters of the catch-at-age model."""

from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array, exp
from baranov.engine.inference.parameters import Block, Parameter
from baranov.engine.models.stock.data.stock import (
    Stock,
    age_groups,
    egg_production,
    has_selectivity,
    initial_cohorts,
)
from baranov.engine.models.stock.parameters import (
    mortality_blocks,
    starting_catchability,
    starting_numbers,
)

_APPENDIX_B = "Liljestrand et al., Appendix B"

SIGMA = Parameter("sigma", "Scale of every deviation", "SD of log", "log", 1e-4, 5, _APPENDIX_B)
RECRUITS = Parameter("recruits", "Fish at the first age", "fish", source=_APPENDIX_B)
# A cohort that no sample holds is estimated as none, which a log scale could not reach.
INITIAL_NUMBERS = Parameter(
    "initial_numbers",
    "Fish at age in the first year",
    "fish",
    "identity",
    source=_APPENDIX_B,
    may_rest_at=("lower",),
)
CATCHABILITY = Parameter(
    "catchability", "Fishing mortality per unit of effort", "per effort", source=_APPENDIX_B
)
INFLECTION = Parameter("inflection", "Size at half of full selection", "size", source=_APPENDIX_B)
SLOPE = Parameter(
    "slope", "Steepness of selection", "per size", source=_APPENDIX_B, may_rest_at=("upper",)
)
MEDIAN = Parameter("median", "Size at which selectivity is 1", "size", source=_APPENDIX_B)
WIDTH = Parameter("width", "Width of the dome", "SD of log", "log", 0.005, 10, _APPENDIX_B)
RICKER_ALPHA = Parameter(
    "ricker_alpha", "Recruits per egg at low stock", "per egg", source=_APPENDIX_B
)
RICKER_BETA = Parameter(
    "ricker_beta",
    "Density dependence",
    "per egg",
    "identity",
    source=_APPENDIX_B,
    may_rest_at=("lower",),
)
MEAN_RECRUITS = Parameter("mean_recruits", "Median recruitment, with no stock effect", "fish")

_HURON = "He et al., eq. 6"
MEAN_CATCHABILITY = Parameter(
    "mean_catchability", "Median catchability", "per effort", source=_HURON
)
PERSISTENCE = Parameter(
    "persistence",
    "Autocorrelation of log catchability",
    "correlation",
    "logit",
    0.001,
    0.999,
    _HURON,
    ("lower", "upper"),
)
WILD_SHARE = Parameter("wild_share", "Share of a year class that is wild", "share", "logit", 0, 1)


def selected_size(stock: Stock, fleet: str) -> Array:
    """What selectivity is a curve in (year, age): length, or else age at mid-year."""
    ages = np.tile(stock.ages + 0.5, (len(stock.years), 1))
    return (ages if stock.length_mm is None else stock.length_mm)[:, age_groups(stock, fleet)]


def _selectivity_blocks(stock: Stock, fleet: str) -> list[Block]:
    if not has_selectivity(stock, fleet):
        return []
    size, index = selected_size(stock, fleet), stock.fleets.index(fleet)
    weights = stock.proportion[:, index] * stock.sample_size[:, index, None] + 1e-9
    mean = np.average(size, weights=weights)
    sd = max(np.sqrt(np.average((size - mean) ** 2, weights=weights)), 0.02 * mean)
    unit = "years" if stock.length_mm is None else "mm"

    def sized(parameter: Parameter) -> Parameter:
        return replace(parameter, unit=parameter.unit.replace("size", unit))

    settings = stock.settings.fleet(fleet)
    years = stock.years.tolist()
    if settings.selectivity == "lognormal":
        return [
            Block(sized(MEDIAN), mean + sd, fleet),
            Block(WIDTH, 1.5 * sd / mean, fleet, years if settings.walking_width else None),
        ]
    return [
        Block(
            sized(INFLECTION),
            max(mean - sd / 2, mean / 2),
            fleet,
            None if fleet in stock.surveys else years,
        ),
        # A knife edge is an answer; the bound keeps it finite.
        Block(replace(sized(SLOPE), upper=float(f"{30 / sd:.1g}")), 1.5 / sd, fleet),
    ]


def catchability_process(stock: Stock, fleet: str) -> str:
    """How a fleet's catchability changes over the years."""
    return stock.settings.fleet(fleet).catchability or (
        "constant" if fleet in stock.surveys else "walk"
    )


def _catchability_blocks(stock: Stock, fleet: str, start: float) -> list[Block]:
    process = catchability_process(stock, fleet)
    years = None if process == "constant" else stock.years.tolist()
    result = [Block(CATCHABILITY, start, fleet, years)]
    if process == "ar1":
        result += [
            Block(MEAN_CATCHABILITY, start, fleet),
            Block(PERSISTENCE, 0.5, fleet),
        ]
    return result


def year_classes(stock: Stock) -> Array:
    """The years in which the cohorts of the data were born."""
    return (
        np.arange(stock.years[0] - initial_cohorts(stock) + 1, stock.years[-1] + 1) - stock.ages[0]
    )


def blocks(stock: Stock) -> list[Block]:
    years, numbers = stock.years.tolist(), starting_numbers(stock)
    recruits = float(numbers[0])
    cohorts = slice(1, initial_cohorts(stock))
    result = [
        *mortality_blocks(stock),
        Block(SIGMA, 0.1),
        Block(RECRUITS, recruits, labels=years),
        Block(INITIAL_NUMBERS, numbers[cohorts], labels=stock.ages[cohorts].tolist()),
    ]
    for fleet, start in zip(stock.fleets, starting_catchability(stock), strict=True):
        result += [
            *_catchability_blocks(stock, fleet, start),
            *_selectivity_blocks(stock, fleet),
        ]
    if stock.wild is not None:
        result.append(Block(WILD_SHARE, 0.3, labels=year_classes(stock).tolist()))
    if stock.settings.recruitment == "walk":
        return result
    if (eggs_per_fish := egg_production(stock)) is None:
        return [*result, Block(MEAN_RECRUITS, recruits)]
    eggs = eggs_per_fish.mean(axis=0) @ numbers
    return [
        *result,
        Block(RICKER_ALPHA, exp(1) * recruits / eggs),
        Block(RICKER_BETA, 1 / eggs),
    ]
