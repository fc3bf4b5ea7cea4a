"""What the balance page says."""

from baranov.engine import Result
from baranov.engine.api.food_web import FoodWeb, Outlook
from baranov.explorer.components.html import Headline, KeyFigure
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


def headline(
    outlook: Outlook, projection: Result[FoodWeb], stocked: float, wild: float
) -> Headline:
    scalars, series = projection.scalars["estimate"], outlook.series
    end, chance = projection.series["biomass_kg_ha"][:, -1], percent(scalars["p_decline"])
    year, last, prey = series["year"][-1].item(), end["year"].item(), series["species"][0].item()
    finding = (
        f"With {number(stocked, 2)} {outlook.predator} stocked and {number(wild, 2)} wild "
        f"a year, the chance that {prey} decline by {last} is {chance}."
    )
    outcome = series["outcome"][0].to_numpy()
    short, barren = f"{(outcome > 0).sum()} of {len(outcome)}", (outcome == 2).sum()
    start = f"from {number(scalars['start_kg_ha'])} kg/ha in {year + 1}"
    figures = [
        KeyFigure("Chance of decline", chance, start),
        KeyFigure.of(f"Mean prey in {last}", end, unit=" kg/ha"),
        KeyFigure.of(f"Prey in {year}", series["biomass_kg_ha"][:, -1, 0], unit=" kg/ha"),
        KeyFigure("Years when surplus fell short", short, f"{barren} had no surplus"),
    ]
    return Headline(finding, figures)
