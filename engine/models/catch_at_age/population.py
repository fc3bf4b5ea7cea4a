"""What both models share: the fished population, and the likelihood of the data given it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.cohorts import numbers_at_age
from baranov.engine.biology.mortality import baranov_catch
from baranov.engine.inference.likelihood import Multinomial, Normal, Term
from baranov.engine.models.catch_at_age.stock import Stock


@dataclass(frozen=True)
class Population:
    """A batch of population histories."""

    natural_mortality: Array  # (batch, 1, 1)
    catchability: Array  # (batch, year, fleet, age)
    effort: Array  # (year, fleet)
    initial_numbers: Array  # (batch, age present in the first year)
    later_recruits: Array  # (batch, year after the first)

    @cached_property
    def fishing_mortality(self) -> Array:
        """F = q E, as (batch, year, fleet, age)."""
        return self.catchability * self.effort[..., None]

    @cached_property
    def total_mortality(self) -> Array:
        """Z = M + sum of F, as (batch, year, age)."""
        return self.natural_mortality + self.fishing_mortality.sum(axis=2)

    @cached_property
    def numbers(self) -> Array:
        """N at the start of the year, as (batch, year, age)."""
        first_year = np.zeros(self.total_mortality[:, 0].shape, self.initial_numbers.dtype)
        first_year[:, : self.initial_numbers.shape[1]] = self.initial_numbers
        return numbers_at_age(first_year, self.later_recruits, self.total_mortality)

    @cached_property
    def catch_at_age(self) -> Array:
        """(batch, year, fleet, age)."""
        numbers, total = self.numbers[:, :, None], self.total_mortality[:, :, None]
        return baranov_catch(numbers, self.fishing_mortality, total)

    @cached_property
    def catch(self) -> Array:
        """(batch, year, fleet)."""
        return self.catch_at_age.sum(axis=-1)

    @cached_property
    def composition(self) -> Array:
        """Each age's share of a fleet's catch; zero in a closed year."""
        return ratio_or_zero(self.catch_at_age, self.catch[..., None])


def data_terms(stock: Stock, population: Population, sd_catch: Array | float) -> dict[str, Term]:
    """Lognormal catch, multinomial ages, and the prior on natural mortality."""
    settings = stock.settings
    log_catch = np.log(np.where(stock.effort > 0, population.catch, 1))
    return {
        "catch": Normal(log_catch, np.log(stock.catch), sd_catch),
        "ages": Multinomial(
            population.composition, stock.sample_size[..., None] * stock.proportion
        ),
        "natural mortality": Normal(
            np.log(population.natural_mortality), np.log(settings.m_prior), settings.sd_m_prior
        ),
    }
