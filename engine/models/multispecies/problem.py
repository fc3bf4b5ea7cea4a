"""The multispecies assessment, as a problem to refit."""

from baranov.engine.arrays import Array
from baranov.engine.inference.parameters import Values
from baranov.engine.inference.problem import Problem, penalized
from baranov.engine.models.multispecies.food_web import FoodWeb
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.outputs import axes, quantities
from baranov.engine.models.multispecies.simulation import observe
from baranov.engine.models.multispecies.starting import set_starting_values


def problem(web: FoodWeb) -> Problem:
    model = FoodWebModel(web)
    set_starting_values(model)

    def figures(values: Values) -> dict[str, Array]:
        biomass = quantities(model, values, model.history(values))["biomass_kg_ha"][0]
        return {
            f"biomass of {name}": biomass[:, i] for i, name in enumerate(axes(model)["species"])
        }

    return penalized(
        model.terms,
        model.space,
        model.years,
        figures,
        lambda truth, rng: web.with_table("observations", observe(model, truth, rng)),
        lambda depth: web.until(web.years[-1] - depth),
        f"search_rate.{next(iter(model.predators))}",
    )
