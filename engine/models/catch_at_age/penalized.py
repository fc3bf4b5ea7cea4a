"""The catch-at-age model of Appendix B: selectivity is a curve in size, and walks are penalties."""

from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array, exp, log
from baranov.engine.biology.recruitment import log_ricker_recruits, spawning_biomass
from baranov.engine.biology.selectivity import logistic_selectivity, lognormal_selectivity
from baranov.engine.inference.likelihood import (
    Autoregressive,
    Multinomial,
    Normal,
    Term,
    random_walk,
)
from baranov.engine.inference.parameters import Block, Parameter, ParameterSpace, Values
from baranov.engine.models.catch_at_age import parameters as declared
from baranov.engine.models.catch_at_age.population import (
    Population,
    data_terms,
    mortality_prior,
    population_of,
)
from baranov.engine.models.catch_at_age.stock import (
    Stock,
    age_groups,
    covered_ages,
    has_selectivity,
    initial_cohorts,
    mature_weight,
)

# A stock-recruit curve has two parameters; fewer pairs than this cannot constrain recruitment.
FEWEST_RICKER_YEARS = 5
# The step in logit wild share between year classes: loose, but it keeps unsampled ones finite.
SD_WILD_SHARE = 1.0


def _size(stock: Stock, fleet: str) -> Array:
    """What selectivity is a curve in (year, age): length, or else age at mid-year."""
    ages = np.tile(stock.ages + 0.5, (len(stock.years), 1))
    return (ages if stock.length_mm is None else stock.length_mm)[:, age_groups(stock, fleet)]


def recruit_lag(stock: Stock) -> int:
    lag = stock.settings.recruit_lag_years
    return int(stock.ages[0]) + 1 if lag is None else lag


def egg_production(stock: Stock) -> Array | None:
    """(year, age), or None where there is too little to fit a Ricker curve."""
    weight, settings = mature_weight(stock), stock.settings
    if weight is None or len(stock.years) - recruit_lag(stock) < FEWEST_RICKER_YEARS:
        return None
    return weight * settings.eggs_per_kg * settings.female_fraction


def _selectivity_blocks(stock: Stock, fleet: str) -> list[Block]:
    if not has_selectivity(stock, fleet):
        return []
    size, index = _size(stock, fleet), stock.fleets.index(fleet)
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
            Block(sized(declared.MEDIAN), mean + sd, fleet),
            Block(
                declared.WIDTH, 1.5 * sd / mean, fleet, years if settings.walking_width else None
            ),
        ]
    return [
        Block(
            sized(declared.INFLECTION),
            max(mean - sd / 2, mean / 2),
            fleet,
            None if fleet in stock.surveys else years,
        ),
        # A knife edge is an answer; the bound keeps it finite.
        Block(replace(sized(declared.SLOPE), upper=float(f"{30 / sd:.1g}")), 1.5 / sd, fleet),
    ]


def _process(stock: Stock, fleet: str) -> str:
    """How a fleet's catchability changes over the years."""
    return stock.settings.fleet(fleet).catchability or (
        "constant" if fleet in stock.surveys else "walk"
    )


def _catchability_blocks(stock: Stock, fleet: str, start: float) -> list[Block]:
    process = _process(stock, fleet)
    years = None if process == "constant" else stock.years.tolist()
    result = [Block(declared.CATCHABILITY, start, fleet, years)]
    if process == "ar1":
        result += [
            Block(declared.MEAN_CATCHABILITY, start, fleet),
            Block(declared.PERSISTENCE, 0.5, fleet),
        ]
    return result


def _year_classes(stock: Stock) -> Array:
    """The years in which the cohorts of the data were born."""
    return (
        np.arange(stock.years[0] - initial_cohorts(stock) + 1, stock.years[-1] + 1) - stock.ages[0]
    )


def blocks(stock: Stock) -> list[Block]:
    years, numbers = stock.years.tolist(), declared.starting_numbers(stock)
    recruits = float(numbers[0])
    cohorts = slice(1, initial_cohorts(stock))
    result = [
        *declared.mortality_blocks(stock),
        Block(declared.SIGMA, 0.1),
        Block(declared.RECRUITS, recruits, labels=years),
        Block(declared.INITIAL_NUMBERS, numbers[cohorts], labels=stock.ages[cohorts].tolist()),
    ]
    for fleet, start in zip(stock.fleets, declared.starting_catchability(stock), strict=True):
        result += [
            *_catchability_blocks(stock, fleet, start),
            *_selectivity_blocks(stock, fleet),
        ]
    if stock.wild is not None:
        result.append(Block(declared.WILD_SHARE, 0.3, labels=_year_classes(stock).tolist()))
    if stock.settings.recruitment == "walk":
        return result
    if (eggs_per_fish := egg_production(stock)) is None:
        return [*result, Block(declared.MEAN_RECRUITS, recruits)]
    eggs = eggs_per_fish.mean(axis=0) @ numbers
    return [
        *result,
        Block(declared.RICKER_ALPHA, exp(1) * recruits / eggs),
        Block(declared.RICKER_BETA, 1 / eggs),
    ]


class PenalizedModel:
    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.space = ParameterSpace(blocks(stock), stock.settings.fixed)
        self._eggs_per_fish = egg_production(stock)

    def population(self, points: Array) -> Population:
        return self._population(self.space.unpack(points))

    def terms_at(self, points: Array) -> dict[str, Term]:
        return self.terms(self.space.unpack(points))

    def _selectivity(self, values: Values, fleet: str) -> Array:
        size, settings = _size(self.stock, fleet), self.stock.settings.fleet(fleet)
        if not has_selectivity(self.stock, fleet):
            return np.ones_like(size)
        if settings.selectivity == "lognormal":
            median, width = values[f"median.{fleet}"], values[f"width.{fleet}"]
            return lognormal_selectivity(size, median[..., None], width[..., None])
        inflection, slope = values[f"inflection.{fleet}"], values[f"slope.{fleet}"]
        reference = settings.reference_length_mm or size[:, -1].mean()
        return logistic_selectivity(size, inflection[..., None], slope[..., None], reference)

    def _population(self, values: Values) -> Population:
        catchability = [
            values[f"catchability.{fleet}"][..., None] * self._selectivity(values, fleet)
            for fleet in self.stock.fleets
        ]
        recruits = values["recruits"]
        return population_of(
            self.stock,
            values,
            np.stack(catchability, axis=2) * covered_ages(self.stock),
            np.concatenate([recruits[:, :1], values["initial_numbers"]], axis=1),
            recruits[:, 1:],
        )

    def _recruitment_deviations(self, values: Values, population: Population) -> Array:
        log_recruits = log(values["recruits"])
        if self.stock.settings.recruitment == "walk":
            return np.diff(log_recruits, axis=1)
        if self._eggs_per_fish is None:
            return log_recruits - log(values["mean_recruits"])
        time, lag = self.stock.settings.spawning_time, recruit_lag(self.stock)
        eggs = spawning_biomass(
            population.numbers, population.total_mortality, self._eggs_per_fish, time
        )
        parents = eggs[:, : len(self.stock.years) - lag]
        expected = log_ricker_recruits(parents, values["ricker_alpha"], values["ricker_beta"])
        return log_recruits[:, lag:] - expected

    def terms(self, values: Values) -> dict[str, Term]:
        population, sigma = self._population(values), values["sigma"]
        ratios = self.stock.settings.sd_ratios
        terms = data_terms(self.stock, population, ratios.catch * sigma[..., None])
        deviations = self._recruitment_deviations(values, population)
        terms["recruitment"] = Normal(deviations, 0.0, ratios.recruitment * sigma)
        terms |= mortality_prior(self.stock, values)
        for fleet in self.stock.fleets:
            for walk in ("catchability", "inflection", "width"):
                if (name := f"{walk}.{fleet}") in values and values[name].shape[1] > 1:
                    terms[name] = random_walk(log(values[name]), getattr(ratios, walk) * sigma)
            if _process(self.stock, fleet) == "ar1":
                name, persistence = f"catchability.{fleet}", values[f"persistence.{fleet}"]
                deviations = log(values[name] / values[f"mean_{name}"])[:, None]
                stationary = ratios.catchability * sigma / np.sqrt(1 - persistence**2)
                terms[name] = Autoregressive(deviations, stationary, persistence).innovations()
        return terms | self._origin_terms(values)

    def _origin_terms(self, values: Values) -> dict[str, Term]:
        """A year class keeps its wild share for life, as both kinds die alike."""
        stock = self.stock
        if stock.wild is None or stock.examined is None:
            return {}
        share = values["wild_share"]
        born = np.subtract.outer(stock.years, stock.ages) - _year_classes(stock)[0]
        counts = [
            np.bincount(born[born >= 0], fish[born >= 0], share.shape[1])
            for fish in (stock.wild, stock.examined - stock.wild)
        ]
        return {
            "origin": Multinomial(np.stack([share, 1 - share], axis=-1), np.stack(counts, axis=-1)),
            "wild share": random_walk(log(share / (1 - share)), SD_WILD_SHARE),
        }

    def recruits_by_origin(self, points: Array) -> dict[str, Array]:
        values = self.space.unpack(points)
        if "wild_share" not in values:
            return {}
        wild = values["recruits"] * values["wild_share"][:, -len(self.stock.years) :]
        return {"wild_recruitment": wild, "hatchery_recruitment": values["recruits"] - wild}

    def notes(self) -> list[str]:
        notes = []
        if self.stock.length_mm is None:
            notes.append("There are no lengths at age, so selectivity is a curve in age.")
        if self._eggs_per_fish is None and self.stock.settings.recruitment == "ricker":
            notes.append(
                "Recruitment varies about a constant: a Ricker curve needs maturity, weight and "
                f"{FEWEST_RICKER_YEARS} years of recruits whose parents are in the data."
            )
        return notes
