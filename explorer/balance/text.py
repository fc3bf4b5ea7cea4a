"""What the balance page says."""

from typing import Any

from baranov.engine import Result
from baranov.explorer.balance.analysis import Fitted
from baranov.explorer.components.html import KeyFigure, span
from baranov.explorer.components.tour import Step
from baranov.explorer.wording import number, percent

METHOD = (
    "Predators and prey are fitted together to harvests, surveys and weights. Each month predators "
    "search for prey of a suitable size, up to their appetite. What they catch dies, and feeds their "
    "growth, which sets next month's appetite.",
    "Surplus production is the prey's change in biomass over a year plus what predators ate. The "
    "prey increase only when it exceeds consumption.",
    "The outlook runs five years under each of the 3,125 sequences of the last five prey "
    "recruitments. Effort, prey sizes and diet stay as in the last year. A decline is less prey "
    "past the first age at the end than at the start.",
    "Source: Fitzpatrick et al., a multispecies statistical catch-at-age model for Lake Ontario.",
)

TOUR = (
    Step(
        "Each point is a year. Click one to open its budget.",
        "In how many years did the surplus cover what was eaten?",
        {"tab": "Consumption and surplus"},
    ),
    Step(
        "A strong year class arrived in 2017.",
        "Which line of the budget makes a good year?",
        {"tab": "Consumption and surplus", "year": 2017},
    ),
    Step(
        "Stocking stops altogether. Pin this to compare.",
        "How much safer are the prey?",
        {"stocking": 0.0},
    ),
    Step(
        "Wild recruitment stays at its highest, with no stocking at all.",
        "Can stocking cuts make up for wild fish?",
        {"stocking": 0.0, "wild": 10.0},
    ),
    Step(
        "Predators ate a smaller share of their maximum as prey fell.",
        "Would you see a shortage first in the prey survey or in the size of the salmon?",
        {"tab": "Biomass and fit"},
    ),
)


def headline(fitted: Fitted, projection: Result[Any]) -> tuple[str, list[KeyFigure]]:
    scalars, settings, series = (
        projection.scalars.estimate,
        projection.inputs.settings,
        fitted.series,
    )
    end, chance = projection.series["biomass_kg_ha"][:, -1], percent(scalars["p_decline"])
    scenario, year, prey = settings.projection, series["year"][-1].item(), settings.prey.name
    finding = (
        f"With {number(scenario.stocking, 2)} {fitted.lake.stocked.name} stocked and "
        f"{number(scenario.wild, 2)} wild "
        f"a year, the chance that {prey} decline by {end['year'].item()} is {chance}."
    )
    now, outcome = series["biomass_kg_ha"][:, -1, 0].to_numpy(), series["outcome"][0].to_numpy()
    return finding, [
        KeyFigure(
            "Chance of decline",
            chance,
            f"from {number(scalars['start_kg_ha'])} kg/ha in {year + 1}",
        ),
        KeyFigure(
            f"Mean prey in {end['year'].item()}",
            f"{number(end[0].item())} kg/ha",
            span(*end.to_numpy()[2:4]),
        ),
        KeyFigure(f"Prey in {year}", f"{number(now[0])} kg/ha", span(*now[2:4])),
        KeyFigure(
            "Years when surplus fell short",
            f"{(outcome > 0).sum()} of {len(outcome)}",
            f"{(outcome == 2).sum()} had no surplus",
        ),
    ]
