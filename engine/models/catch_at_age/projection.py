"""A fished stock projected under one policy, with its parameters drawn and its recruits varying."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from baranov.engine.arrays import Array, ratio_or_zero
from baranov.engine.biology.cohorts import grow_older
from baranov.engine.biology.mortality import share_dying, survival
from baranov.engine.biology.recruitment import log_ricker_recruits, spawning_biomass
from baranov.engine.ensemble.chunks import Chunk, chunks
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.inference.tabulate import Output, from_draws, statistics
from baranov.engine.models.catch_at_age.assessment import Assessment
from baranov.engine.models.catch_at_age.management import Schedule, recent_mean
from baranov.engine.models.catch_at_age.penalized import egg_production, recruit_lag
from baranov.engine.models.catch_at_age.stock import (
    Stock,
    harvest_weight,
    mature_weight,
    spawner_count_time,
)
from baranov.engine.result import Result, computed

CHUNK = 250
MOST_F = 5.0
SERIES = tuple(
    Output(name, meaning, unit, dimensions=("year",))
    for name, meaning, unit in (
        ("abundance", "Abundance", "fish"),
        ("recruitment", "Recruitment", "fish"),
        ("ssb", "Spawning biomass", "kg"),
        ("catch", "Catch", "fish"),
        ("yield_kg", "Yield", "kg"),
        ("f", "F at the most fished age", "per year"),
        ("max_annual_mortality", "Largest annual mortality at any age", "share"),
    )
)


@dataclass(frozen=True)
class Start:
    """A chunk of replicates at the end of the data."""

    recent: Schedule
    pattern: Array  # (replicate, age): F in the last years that were fished, with a peak of 1
    numbers: Array  # (replicate, year, age), as is the next, for the years that recruits depend on
    total: Array
    values: dict[str, Array]  # the parameters of recruitment


def _start(assessment: Assessment, chunk: Chunk) -> Start:
    model, stock, space = assessment.model, assessment.model.stock, assessment.model.space
    points, fixed = assessment.estimate.gaussian.draw(chunk.size, chunk.rng()), space.start.size
    points[:, :fixed] = np.clip(points[:, :fixed], space.lower, space.upper)
    population, values = model.population(points), space.unpack(points[:, :fixed])
    total, fishing = population.total_mortality, population.fishing_mortality
    recent = Schedule.recent(
        stock, np.broadcast_to(population.natural_mortality, total.shape), fishing
    )
    pattern = recent.fishing
    if not pattern.any():
        pattern = recent_mean(stock, fishing.sum(axis=2)[:, fishing.any(axis=(0, 2, 3))])
    if "sigma" in values:
        values["sd_recruitment"] = stock.settings.sd_ratios.recruitment * values["sigma"]
    names = ("sd_recruitment", "ricker_alpha", "ricker_beta", "mean_recruits")
    kept = slice(-max(recruit_lag(stock), 1), None)
    return Start(
        recent,
        ratio_or_zero(pattern, pattern.max(axis=1, keepdims=True)),
        population.numbers[:, kept],
        total[:, kept],
        {name: values[name][:, 0] for name in names if name in values},
    )


def _fishing(start: Start, numbers: Array) -> tuple[Schedule, Array]:
    """The policy's mortality for a year, and where it falls short of a catch that was asked for."""
    stock, unit = start.recent.stock, replace(start.recent, fishing=start.pattern)
    policy, everywhere = stock.settings.projection, np.ones(len(numbers))
    wanted = policy.catch if policy.yield_kg is None else policy.yield_kg
    if wanted is None:
        if policy.rule or policy.f is not None:
            peak = unit.rule_multiplier() if policy.f is None else policy.f * everywhere
            return unit.scaled(peak), everywhere < 0
        multiple = 1.0 if policy.fishing is None else policy.fishing
        return start.recent.scaled(multiple * everywhere), everywhere < 0
    weight = None if policy.yield_kg is None else harvest_weight(stock)
    low, high = 0 * everywhere, MOST_F * everywhere
    for _ in range(45):
        middle = (low + high) / 2
        enough = unit.scaled(middle).catch(numbers, weight) >= wanted
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return unit.scaled(low), high == MOST_F


@np.errstate(all="ignore")
def _run(start: Start, chunk: Chunk) -> dict[str, Array]:
    stock, values, rng = start.recent.stock, start.values, chunk.rng(1)
    numbers, total, rows = start.numbers[:, -1], start.total[:, -1], []
    eggs, mature, caught = egg_production(stock), mature_weight(stock), harvest_weight(stock)
    if ricker := "ricker_alpha" in values:
        assert eggs is not None
        spawn = partial(spawning_biomass, spawning_time=stock.settings.spawning_time)
        laid = list(spawn(start.numbers, start.total, eggs[-start.numbers.shape[1] :]).T)
    for year in range(stock.settings.projection.years):
        median = values.get("mean_recruits", numbers[:, 0])
        if ricker:
            median = np.exp(
                log_ricker_recruits(laid[year], values["ricker_alpha"], values["ricker_beta"])
            )
        recruits = median * np.exp(values["sd_recruitment"] * rng.standard_normal(chunk.size))
        numbers = grow_older(numbers * survival(total), recruits)
        schedule, short = _fishing(start, numbers)
        total = schedule.total
        row = {
            "abundance": numbers.sum(axis=1),
            "recruitment": recruits,
            "catch": schedule.catch(numbers),
            "f": schedule.fishing.max(axis=1),
            "max_annual_mortality": share_dying(total.max(axis=1)),
            "short": short,
            # The rule's own fishing sits on a limit, to within rounding.
            "breaks": schedule.scaled(np.full(chunk.size, 1 - 1e-9)).breaks_rule(),
        }
        if mature is not None:
            row["ssb"] = spawning_biomass(
                numbers, total, recent_mean(stock, mature), spawner_count_time(stock)
            )
        if caught is not None:
            row["yield_kg"] = schedule.catch(numbers, caught)
        if ricker and eggs is not None:
            laid.append(spawn(numbers, total, recent_mean(stock, eggs)))
        rows.append(row)
    paths = {name: np.stack([row[name] for row in rows], axis=1) for name in rows[0]}
    before, after = start.numbers[:, -1].sum(axis=1), paths["abundance"][:, -1]
    if mature is not None:
        before = spawning_biomass(
            start.numbers[:, -1], start.total[:, -1], mature[-1], spawner_count_time(stock)
        )
        after = paths["ssb"][:, -1]
    return paths | {"declines": after < before}


def check_projection(stock: Stock) -> None:
    policy = stock.settings.projection
    if policy.yield_kg is not None and harvest_weight(stock) is None:
        raise InputError(
            "A yield needs weights. Add weight_kg to biology.csv, or give a catch in fish."
        )
    if policy.replicates * policy.years > 2_000_000:
        raise InputError(
            "Replicates times years is over the limit of 2,000,000. Lower one of them."
        )


def project_stock(assessment: Assessment, seed: int, compute: Compute) -> Result[Stock]:
    stock, estimate = assessment.model.stock, assessment.estimate
    policy, last = stock.settings.projection, int(stock.years[-1])
    if not estimate.convergence.converged:
        note = "Nothing is projected until the fit itself converges."
        return computed("projection", stock, [note], {}, {}, {}, rests_on=estimate.convergence)
    parts = chunks(policy.replicates, CHUNK, seed)
    starts = [_start(assessment, part) for part in parts]
    done = compute.run([partial(_run, *pair) for pair in zip(starts, parts, strict=True)])
    paths = {name: np.concatenate([part[name] for part in done]) for name in done[0]}
    measure = "spawning biomass" if "ssb" in paths else "abundance"
    chances = {
        ("p_decline", f"Chance that {measure} ends below that of {last}"): paths["declines"],
        ("p_breaks_rule", "Chance that some year breaks the mortality or SPR limit"): paths[
            "breaks"
        ].any(axis=1),
        ("p_catch_not_taken", "Chance that some year cannot give the catch asked for"): paths[
            "short"
        ].any(axis=1),
    }
    scalars = {}
    for (name, meaning), happens in chances.items():
        output = Output(name, meaning, "chance", "logit")
        scalars[output] = statistics(happens.mean(), happens.std() / np.sqrt(happens.size), output)
    series = {
        o: from_draws(np.median(paths[o.name], axis=0), paths[o.name])
        for o in SERIES
        if o.name in paths
    }
    asked = policy.model_dump(exclude={"years", "replicates"}, exclude_defaults=True) or {
        "fishing": 1
    }
    values = starts[0].values
    process = (
        "a Ricker curve"
        if "ricker_alpha" in values
        else "a constant"
        if "mean_recruits" in values
        else "the year before's, as a random walk with no effect of the stock"
    )
    notes = [
        *estimate.notes,
        f"Policy: {', '.join(f'{k} = {v}' for k, v in asked.items())}. Series give the median "
        "and middle 95% of "
        f"{policy.replicates:,} replicates of the {assessment.name} model (seed {seed}), each "
        "with its own parameters.",
        f"Recruits vary about {process}. Selectivity, sizes and natural mortality stay at "
        "their recent means.",
    ]
    if policy.rule:
        notes.append(
            "The rule is applied to each replicate's true mortality, with no error of assessment."
        )
    if not starts[0].recent.fishing.any():
        notes.append(
            "No fleet fished in the recent years: a multiple of recent fishing is none, and "
            "other policies use the last selectivity seen."
        )
    if paths["short"].any():
        notes.append(
            f"Where the catch cannot be taken, F is held at {MOST_F:g} and the catch falls short."
        )
    axes = {"year": last + 1 + np.arange(policy.years)}
    return computed(
        "projection", stock, notes, axes, scalars, series, rests_on=estimate.convergence, seed=seed
    )
