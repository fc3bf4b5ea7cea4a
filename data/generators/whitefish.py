"""The simulated `whitefish` example. Its settings.toml says where each input comes from."""

import numpy as np
import pandas as pd

from baranov.data.generators.writing import EXAMPLES, stock_tables, through, write_tables
from baranov.engine.arrays import Array
from baranov.engine.biology.selectivity import logistic, logistic_selectivity, lognormal_selectivity
from baranov.engine.models.stock.data.stock import Stock
from baranov.engine.models.stock.dynamics import Population
from baranov.engine.models.stock.likelihood import observe
from baranov.engine.models.stock.settings import StockSettings

SEED = 1986
YEARS, AGES = np.arange(1986, 2018), np.arange(4, 16)


def correlated_walk(
    start: Array, years: int, sd: float, correlation: float, rng: np.random.Generator
) -> Array:
    """A random walk (year, age) whose steps are AR(1) across ages."""
    lags = np.abs(np.subtract.outer(np.arange(len(start)), np.arange(len(start))))
    root = sd * np.linalg.cholesky(correlation**lags)
    steps = rng.standard_normal((years - 1, len(start))) @ root.T
    return np.cumsum(np.vstack([start, steps]), axis=0)


def simulate() -> tuple[Stock, Population]:
    rng = np.random.default_rng(SEED)
    years = len(YEARS)

    def noise(sd: float) -> np.ndarray:
        return np.exp(sd * rng.standard_normal(years))

    growth_rate = through(YEARS, {1986: 0.46, 1995: 0.40, 2004: 0.30, 2010: 0.32, 2017: 0.36})
    length = (540 * -np.expm1(-growth_rate[:, None] * AGES)).round()
    weight = (9e-9 * length**3).round(3)
    trap = through(YEARS, {1986: 10, 1998: 17, 2005: 10, 2011: 24, 2017: 14}) * noise(0.15)
    gill = through(YEARS, {1986: 3, 1992: 12, 2002: 1.2, 2007: 1, 2012: 5, 2017: 4}) * noise(0.15)
    effort = np.stack([trap, gill], axis=1).round(2)

    trap_curve = logistic_selectivity(length, np.array(470.0), np.array(0.06), 532)
    dome = np.exp(-0.012 * np.maximum(AGES - 8, 0) ** 2)
    gill_curve = lognormal_selectivity(length, np.exp(6.29), np.array(0.0833))
    flat = np.zeros(len(AGES))
    catchability = np.stack(
        [
            0.0221 * trap_curve * dome * np.exp(correlated_walk(flat, years, 0.12, 0.8438, rng)),
            0.07 * gill_curve * dome * np.exp(correlated_walk(flat, years, 0.12, 0.9142, rng)),
        ],
        axis=1,
    )
    trend = through(
        YEARS, {1986: 0.6, 1989: 0.4, 1995: 1.4, 2002: 0.9, 2005: 1.4, 2012: 0.55, 2017: 0.55}
    )
    recruits = 1e6 * trend * noise(0.18)
    first_year = recruits[0] * np.exp(-0.55 * np.arange(6))
    natural = np.full((1, 1, 1), 0.1896)
    truth = Population(natural, catchability[None], effort, first_year[None], recruits[None, 1:])
    design = Stock(
        YEARS,
        AGES,
        ("trap", "gill"),
        effort,
        catch=np.ones_like(effort),
        sample_size=rng.integers([40, 20], [130, 60], (years, 2)),
        proportion=np.zeros_like(catchability),
        settings=StockSettings(),
        weight_kg=weight,
        spawning_weight_kg=(1.03 * weight).round(3),
        length_mm=length,
        maturity=logistic((length - 400) / 30).round(3),
    )
    return observe(design, truth, 0.067, rng), truth


def tables() -> dict[str, pd.DataFrame]:
    return stock_tables(simulate()[0])


if __name__ == "__main__":
    write_tables(EXAMPLES / "whitefish", tables())
