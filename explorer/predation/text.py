"""What the predation page says."""

from typing import Any

from baranov.engine import Result
from baranov.explorer.components.html import KeyFigure, span
from baranov.explorer.components.tour import Step
from baranov.explorer.wording import number, percent

METHOD = (
    "Predators of known abundance take the place of a fishery. Type II predators eat more as they "
    "meet more prey, up to a maximum ration. The others eat a fixed ration, shared out by their "
    "preference for size and place.",
    "Prey recruitment, the search rate and the surveys' catchabilities are fitted to trawl and "
    "acoustic surveys, total consumption, rations and diets.",
    "The predator slider reruns the same history with the same prey recruits, so it leaves out "
    "any effect of a smaller stock on recruitment. The stocking policies include that effect.",
    "Source: Szalai et al., an assessment of alewife and bloater under predation in Lake Michigan.",
)

TOUR = (
    Step(
        "The curve flattens as predators near their appetite.",
        "Were they ever full?",
        {"year": 1970},
    ),
    Step(
        "The ring marks the leanest stretch.",
        "What had changed: the prey, or the predators?",
        {"year": 1986},
    ),
    Step(
        "Half as many predators. Pin this to compare.",
        "How much more does each one eat?",
        {"predators": 0.5, "year": 1986},
    ),
    Step(
        "Each point is a year class.",
        "How well can next year's recruits be foretold?",
        {"tab": "Stock and recruits"},
    ),
    Step(
        "Each policy meets the same good and bad years.",
        "Is the rule's lower risk worth its lower stocking?",
        {"tab": "Stocking policies"},
    ),
)


def indicator(view: Any) -> str:
    model = view._shown.what_if.model
    species, age = model.encounters.predators.iloc[model.indicator]
    return f"age-{age} {species}"


def headline(view: Any, result: Result[Any]) -> tuple[str, list[KeyFigure]]:
    series, year = result.series, view.year
    ration, now = series["ration_share"], series.sel(year=year, species=view.species)
    leanest = ration[:, ration[0].to_numpy().argmin()]
    scenario = "In" if view.predators == 1 else f"With {view.predators:g} times the predators, in"
    finding = (
        f"{scenario} {year} an {indicator(view)} ate {percent(now['ration_share'][0].item())} of "
        f"its maximum ration. The leanest year was {leanest['year'].item()}, at {percent(leanest[0].item())}."
    )

    def figure(label: str, name: str, write: Any, unit: str = "") -> KeyFigure:
        values = now[name].to_numpy()
        return KeyFigure(label, write(values[0]) + unit, span(values[2], values[3], write))

    return finding, [
        figure("Share of maximum ration", "ration_share", percent),
        figure(f"Predation on {view.species}", "predation_mortality", number, " a year"),
        figure(f"Biomass of {view.species}", "biomass", lambda kg: number(kg / 1000), " t"),
        figure("Eaten by all predators", "consumption", lambda kg: number(kg / 1000), " t"),
    ]
