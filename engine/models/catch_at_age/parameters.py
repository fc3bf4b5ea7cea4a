"""The parameters of both models, and their generic starting values."""

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.biology.mortality import survival
from baranov.engine.inference.parameters import Block, Parameter
from baranov.engine.models.catch_at_age.stock import Stock, is_survey

_TABLE_2 = "Liljestrand et al., Table 2"
_APPENDIX_B = "Liljestrand et al., Appendix B"


def _walk_sd(name: str, meaning: str) -> Parameter:
    return Parameter(name, meaning, "SD of log", "log", 0.001, 5, _TABLE_2, ("lower",))


NATURAL_MORTALITY = Parameter("M", "Natural mortality", "per year", "log", 0.005, 5, _TABLE_2)

SD_RECRUITMENT = _walk_sd("sd_recruitment", "Yearly change in recruitment")
SD_CATCHABILITY = _walk_sd("sd_catchability", "Yearly change in catchability")
RHO = Parameter(
    "rho",
    "Likeness of that change between neighbouring ages",
    "correlation",
    "logit",
    0.001,
    0.999,
    _TABLE_2,
    ("lower", "upper"),
)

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

STARTING_FISHING_MORTALITY = 0.2


def mortality_blocks(stock: Stock) -> list[Block]:
    return [Block(NATURAL_MORTALITY, stock.settings.m_prior)] * (stock.natural_mortality is None)


def _mean_numbers(stock: Stock) -> Array:
    """Each fleet's mean catch or index in fish, roughly."""
    if stock.counted_weight is None:
        return np.nanmean(stock.catch, axis=0)
    shares = stock.proportion.sum(axis=0) + 1e-9
    weight = np.average(stock.counted_weight.mean(axis=0), axis=1, weights=shares)
    return np.nanmean(stock.catch, axis=0) / weight


def starting_numbers(stock: Stock) -> Array:
    """Recruits are twice the mean catch: about right when fishing kills as many as nature does."""
    given = stock.natural_mortality
    natural = np.full(len(stock.ages), stock.settings.m_prior) if given is None else given[0]
    total = natural + STARTING_FISHING_MORTALITY
    return 2 * _mean_numbers(stock)[~is_survey(stock)].sum() * survival(np.cumsum(total) - total)


def starting_catchability(stock: Stock) -> Array:
    fisheries = len(stock.fleets) - len(stock.surveys)
    fishing = STARTING_FISHING_MORTALITY / fisheries / stock.effort.mean(axis=0)
    indices = _mean_numbers(stock) / (2.5 * starting_numbers(stock)[0])
    return np.where(is_survey(stock), indices, fishing)
