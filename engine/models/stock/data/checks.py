"""Whether settings make sense for a stock's data."""

from dataclasses import replace

from baranov.engine.errors import InputError, suggestion
from baranov.engine.inference.parameters import Block, ParameterSpace, fixable_names
from baranov.engine.io.files import File, canonical
from baranov.engine.io.settings import locate
from baranov.engine.models.stock.catch_at_age import parameters as catch_at_age
from baranov.engine.models.stock.data.stock import Stock, covered_ages
from baranov.engine.models.stock.state_space import parameters as state_space
from baranov.engine.models.stock.state_space.checks import faults


def checked(stock: Stock, file: File | None = None) -> Stock:
    """The stock, with its settings' fleets spelt as in its data; or an error."""
    spelling = {canonical(fleet): fleet for fleet in stock.fleets}
    settings, problems = stock.settings, []

    def refuse(path: tuple[str, ...], what: str) -> None:
        problems.append(f"{locate(file, path)}: {what}")

    def check_age(path: tuple[str, ...], age: int | None) -> None:
        if age is not None and age not in stock.ages:
            ages = f"{stock.ages[0]} to {stock.ages[-1]}"
            refuse(path, f"{path[-1]} = {age} is not an age in the data. Give one from {ages}.")

    check_age(("oldest_initial_age",), settings.oldest_initial_age)
    for age in settings.fbar_ages or ():
        check_age(("fbar_ages",), age)
    if settings.fbar_ages and settings.fbar_ages[0] > settings.fbar_ages[1]:
        refuse(("fbar_ages",), "the first of fbar_ages is above the last. Swap them.")
    if settings.recent_years > len(stock.years):
        refuse(("recent_years",), f"there are only {len(stock.years)} years. Lower recent_years.")
    fleets = {}
    path: tuple[str, ...]
    for name, fleet in settings.fleets.items():
        path, spelt = ("fleets", name), spelling.get(canonical(name), name)
        if spelt not in stock.fleets:
            refuse(path, f"the data have no fleet '{name}'. {suggestion(name, stock.fleets)}")
        if spelt in fleets:
            refuse(path, f"the fleet '{spelt}' has two sets of settings. Keep one.")
        for key in ("flat_above_age", "first_age", "last_age"):
            check_age((*path, key), getattr(fleet, key))
        if fleet.reference_length_mm and stock.length_mm is None and stock.fish is None:
            refuse(
                (*path, "reference_length_mm"),
                "reference_length_mm needs lengths. Add length_mm to biology.csv, or remove it.",
            )
        if fleet.walking_width and fleet.selectivity != "lognormal":
            refuse(
                (*path, "walking_width"), 'only a dome has a width. Set selectivity = "lognormal".'
            )
        fleets[spelt] = fleet
    if settings.maturity_regression and stock.fish is None:
        refuse(("maturity_regression",), "this needs individual fish. Add fish.csv, or remove it.")
    if problems:
        raise InputError(*problems)

    stock = replace(stock, settings=settings.model_copy(update={"fleets": fleets}))
    counted = covered_ages(stock) * (1 if stock.counted_weight is None else stock.counted_weight)
    outside = (stock.proportion * stock.sample_size[..., None] * ~covered_ages(stock)).any(
        axis=(0, 2)
    )
    weightless = ((stock.catch > 0) & ~(counted.sum(axis=-1) > 0)) | (counted < 0).any(axis=-1)
    for name, strays, empty in zip(stock.fleets, outside, weightless.any(axis=0), strict=True):
        if strays:
            refuse(
                ("fleets", name), f"'{name}' has fish outside first_age and last_age. Widen them."
            )
        elif empty:
            refuse(
                ("fleets", name),
                f"in some year, the ages of '{name}' have no weight. Correct the weights or its ages.",
            )
    if problems:
        raise InputError(*problems)
    for path, what in faults(stock):
        refuse(path, what)
    if problems:
        raise InputError(*problems)
    if not settings.fixed:
        return stock
    blocks = [*state_space.Parameters(stock).blocks, *catch_at_age.blocks(stock)]
    if stock.fish is not None:  # a Ricker curve becomes possible once their sizes are fitted
        blocks += [Block(catch_at_age.RICKER_ALPHA, 1.0), Block(catch_at_age.RICKER_BETA, 1.0)]
    known, short_list = fixable_names(blocks), list(dict.fromkeys(block.name for block in blocks))
    for name, value in settings.fixed.items():
        path = ("fixed", *name.split("."))
        try:
            ParameterSpace(blocks, {name: value})
        except InputError as error:
            refuse(path, str(error))
        if name not in known:
            refuse(path, f"'{name}' is not a parameter. {suggestion(name, short_list)}")
    if problems:
        raise InputError(*problems)
    return stock
