"""The prey assessment, as a problem to refit."""

from functools import partial

from baranov.engine.arrays import Array
from baranov.engine.inference.parameters import Values
from baranov.engine.inference.problem import Problem, penalized
from baranov.engine.models.prey.community import Community
from baranov.engine.models.prey.model import PreyModel
from baranov.engine.models.prey.outputs import quantities
from baranov.engine.models.prey.simulation import observe


def peeled(community: Community, depth: int) -> Community:
    last = community.years[-1] - depth
    shorter, series = community.until(last), {}
    for name, one in shorter.settings.series.items():
        if one.quantity == "trawl":
            # Its reference year is gone, so its level must be estimated.
            years = shorter.rows("observations", series=name)["year"]
            shift = one.shift_year if (years >= (one.shift_year or 0)).any() else None
            one = one.model_copy(update={"free_level": True, "shift_year": shift})
        series[name] = one
    return shorter.with_settings(shorter.settings.model_copy(update={"series": series}))


def problem(community: Community) -> Problem:
    model = PreyModel(community)

    def figures(values: Values) -> dict[str, Array]:
        found = quantities(model, values, model.history(values))
        biomass = {
            f"biomass of {name}": found["biomass"][0, :, i] for i, name in enumerate(model.species)
        }
        return biomass | {"ration_share": found["ration_share"][0]}

    return penalized(
        model.terms,
        model.space,
        model.years,
        figures,
        lambda truth, rng: community.with_table("observations", observe(model, truth, rng)),
        partial(peeled, community),
        "search_rate",
        ("A peel loses the year to which trawl indices are scaled, so it estimates their level.",),
    )
