"""Seeded stocks simulated from the state-space model, with their truth."""

from dataclasses import dataclass

import numpy as np

from baranov.data.generators.whitefish import correlated_walk
from baranov.engine.models.stock.data.stock import Stock
from baranov.engine.models.stock.dynamics import Population
from baranov.engine.models.stock.likelihood import observe
from baranov.engine.models.stock.settings import StockSettings


@dataclass
class Simulated:
    stock: Stock
    truth: Population
    parameters: dict


def random_stock(seed, years=None, ages=None, fleets=None):
    """20-35 years, 6-15 ages and 1-3 fleets, with closed years and missing observations."""
    rng = np.random.default_rng(seed)
    years = years or int(rng.integers(20, 36))
    ages = ages or int(rng.integers(6, 16))
    fleets = fleets or int(rng.integers(1, 4))
    names = tuple(f"fleet{g + 1}" for g in range(fleets))
    # M is drawn from its prior, as the intervals assume.
    parameters = {"M": 0.2 * np.exp(0.1 * rng.normal()), "sd_recruitment": rng.uniform(0.15, 0.4)}

    phase = rng.uniform(0, 2 * np.pi, fleets)
    cycle = 2 * np.pi * np.arange(years)[:, None] / rng.uniform(15, 30, fleets) + phase
    effort = 10 * np.exp(0.5 * np.sin(cycle) + 0.15 * rng.normal(size=(years, fleets)))
    effort[rng.integers(3, years - 2) + np.arange(2), rng.integers(fleets)] = 0

    age, log_catchability = np.arange(ages), []
    for name in names:
        sd = parameters[f"sd_catchability.{name}"] = rng.uniform(0.08, 0.2)
        rho = parameters[f"rho.{name}"] = rng.uniform(0.6, 0.95)
        rising = -np.log1p(np.exp(-1.5 * (age - rng.uniform(0.5, 2))))
        dome = -rng.uniform(0, 0.8) * (age / ages) ** 2
        start = np.log(rng.uniform(0.2, 0.5) / fleets / 10) + rising + dome
        log_catchability.append(correlated_walk(start, years, sd, rho, rng))
    catchability = np.exp(np.stack(log_catchability, axis=1))

    steps = parameters["sd_recruitment"] * rng.normal(size=years + ages - 1)
    recruits = 1e6 * np.exp(np.cumsum(steps))
    early = parameters["M"] + (catchability * effort[..., None])[:3].sum(axis=1).mean(axis=0)
    first_year = recruits[:ages][::-1] * np.exp(-(np.cumsum(early) - early))
    natural = np.full((1, 1, 1), parameters["M"])
    truth = Population(natural, catchability[None], effort, first_year[None], recruits[None, ages:])

    fished = effort > 0
    design = Stock(
        years=2000 + np.arange(years),
        ages=2 + age,
        fleets=names,
        effort=effort,
        catch=np.where(fished & (rng.random(effort.shape) > 0.03), 1.0, np.nan),
        sample_size=fished * (rng.random(effort.shape) > 0.1) * rng.integers(20, 120, effort.shape),
        proportion=np.zeros((years, fleets, ages)),
        settings=StockSettings(name=f"Simulated stock {seed}"),
    )
    return Simulated(observe(design, truth, 0.067, rng), truth, parameters)
