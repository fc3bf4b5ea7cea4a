"""What the hypotheses page says."""

from baranov.engine import Result
from baranov.engine.api.river import River, ranking, recent_runs
from baranov.explorer.components.html import Headline, KeyFigure
from baranov.explorer.components.tour import Step
from baranov.explorer.wording import number

METHOD = (
    "The model follows alewife day by day through ocean, estuary, river and lake: the run, spawning, "
    "eggs, larvae, growth and the return to sea. Each hypothesis adds its own pressures, and all meet "
    "the same weather and the same chance events.",
    "A score is the root mean square miss of the replicates' mean, over the spread of the "
    "observations, averaged over run size (on a log scale), length and age. Levels are matched first.",
    "Most parameters are assumed, since the paper's values are not available. The page can show how a "
    "pressure would leave its mark, and which marks tell hypotheses apart. It cannot show how large "
    "a pressure really was, and a best score is no proof of a cause.",
    "Source: Nelson et al., a life-cycle simulation of anadromous alewife.",
)

TOUR = (
    Step(
        "Each hypothesis is a course of mortality over the years.",
        "Which fish does each pressure reach?",
        {"tab": "Pressures"},
    ),
    Step(
        "Predators and trawls can both shrink a run.",
        "Does length or age tell them apart better than run size?",
        {},
    ),
    Step(
        "Adults spend only days in the river.",
        "How can so short a risk matter so much?",
        {"tab": "One year"},
    ),
    Step(
        "Orange-red marks the parameters that are assumed.",
        "Which would you go out and measure first?",
        {"tab": "Sensitivity"},
    ),
    Step(
        "Add a hypothesis of your own on the left, and press Run.",
        "Could lost habitat or warming do as well?",
        {},
    ),
)


def headline(result: Result[River]) -> Headline:
    scores, late, count = ranking(result), recent_runs(result), result.inputs.settings.replicates
    figures = [
        KeyFigure(
            name,
            f"Rank {rank}: {number(score, 2)}",
            f"misfit; recent runs of {number(late[name], 2)}",
        )
        for rank, (name, score) in enumerate(zip(scores.index, scores["estimate"], strict=True), 1)
    ]
    if scores.empty:
        figures = [
            KeyFigure(name, number(late[name]), "fish in recent runs") for name in late.index
        ]
        said = (
            f"With nothing observed there is no ranking; '{late.idxmin()}' leaves the smallest run"
        )
    elif (best := scores.iloc[0])["estimate"] < 1:
        close = len(scores) > 1 and not best["upper"] < scores["lower"].iloc[1]
        said = f"'{best.name}' follows the observed run best{', though not clearly' * close}"
    else:
        said = "No hypothesis follows the observed run better than a flat line"
    basis = f"({count} replicate{'s' * (count > 1)}, mostly assumed parameters)"
    return Headline(f"{said} {basis}.", figures)
