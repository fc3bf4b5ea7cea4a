"""Real stocks with SAM's answers, and seeded stocks simulated from its model."""

import json
from dataclasses import replace

import numpy as np

from baranov import engine
from baranov.engine.models.stock.data.stock import Stock
from baranov.engine.models.stock.settings import StockSettings
from support.environment import shared

THOUSAND = 1000


def answer(name, configuration):
    return json.loads(shared(f"expected/stocks/{name}/{configuration}.json").read_text())


def files_of(name, configuration="configured"):
    files = {path.name: path.read_bytes() for path in shared(f"data/stocks/{name}").iterdir()}
    if configuration == "default":
        files.pop("model.cfg", None)
    if name == "bluefin_east":
        files["settings.toml"] = (
            b'[ices]\nnumbers = "fish"\ncatch_file = "bfte2014-CANUM-reported.txt"'
        )
    return files


def prepared(name, configuration):
    """As the answer's `data_preparation` says."""
    stock = engine.load(files_of(name, configuration))
    at_age = stock.at_age.copy()
    catch = at_age[:, 0]
    if (name, configuration) == ("cod_nea", "configured"):
        catch[catch == THOUSAND] = 0
    if (name, configuration) == ("haddock_gom", "configured"):
        catch[(catch == 0) & (stock.ages >= 8)] = THOUSAND
    return replace(stock, at_age=at_age)


def simulated(seed, years=30, ages=6):
    """One fishery and one survey, with a few missing cells; and the true numbers at age."""
    rng = np.random.default_rng(seed)
    natural, age = np.full((years, ages), 0.2), np.arange(ages)
    states = np.minimum(age, ages - 2)
    root = 0.12 * np.linalg.cholesky(0.8 ** np.abs(age[:-1, None] - age[:-1]))
    walk = np.cumsum(rng.standard_normal((years, ages - 1)) @ root.T, axis=0)
    # A long walk is slowed, so that it stays among likely rates.
    fishing = 0.4 / (1 + np.exp(1 - states)) * np.exp(walk[:, states] * min(1, (30 / years) ** 0.5))
    total, numbers = natural + fishing, np.empty((years, ages))
    numbers[0] = 1e7 * np.exp(-0.5 * age)
    for year in range(1, years):
        alive = numbers[year - 1] * np.exp(-total[year - 1])
        expected = np.array([numbers[year - 1, 0], *alive[:-2], alive[-2:].sum()])
        numbers[year] = expected * rng.lognormal(0, np.where(age == 0, 0.4, 0.15))
    caught = numbers * fishing / total * (1 - np.exp(-total))
    at_age = np.stack([caught, 1e-4 * numbers * np.exp(-0.5 * total)], axis=1)
    at_age *= rng.lognormal(0, [[0.2], [0.35]], at_age.shape) * (rng.random(at_age.shape) > 0.02)
    whole, totals = (at_age > 0).all(axis=2), at_age.sum(axis=2)
    own = {"errors": "lognormal", "flat_above_age": ages - 1}
    settings = {
        "fleets": {"catch": own, "survey": own},
        "state_space": {"survival_error": True, "first_year": "free"},
    }
    stock = Stock(
        years=1900 + np.arange(years),
        ages=1 + age,
        fleets=("catch", "survey"),
        effort=np.ones((years, 2)),
        catch=np.where(whole, totals, np.nan),
        sample_size=100.0 * whole,
        proportion=whole[..., None] * at_age / totals[..., None],
        settings=StockSettings(simulated=True, **settings),
        weight_kg=np.tile(0.2 * (1 + age), (years, 1)),
        maturity=np.tile(np.minimum(age / 3, 1), (years, 1)),
        natural_mortality=natural,
        surveys=("survey",),
        at_age=at_age,
    )
    return stock, numbers
