"""The growth fit, as a problem to refit."""

import numpy as np

from baranov.engine.inference.parameters import Values
from baranov.engine.inference.problem import Problem, penalized
from baranov.engine.models.growth.model import GrowthModel
from baranov.engine.models.growth.sample import FishSample


def problem(sample: FishSample) -> Problem:
    fish, settings = sample.to_dataset(), sample.settings
    model = GrowthModel(fish, settings.growth, settings.fixed)

    def simulate(truth: Values, rng: np.random.Generator) -> FishSample:
        """Lengths given ages, and then weights given those lengths."""
        drawn = fish.copy(deep=True)
        for term, column, used in (
            ("length", "length_mm", model.aged),
            ("weight", "weight_g", model.weighed),
        ):
            own = GrowthModel(drawn, settings.growth, settings.fixed)
            # The mass parameter belongs to the middle length, which the new lengths must not move.
            own.log_middle = model.log_middle
            fitted = own.terms(truth)[term].fitted()
            drawn[column].values[used] = rng.lognormal(fitted["predicted"][0], fitted["sd"][0])
        return FishSample(drawn, settings)

    index = np.full((len(model.years), 1), settings.growth.index_length_mm)
    return penalized(
        model.terms,
        model.space,
        model.years,
        lambda values: {
            "asymptotic_length": values["asymptotic_length"][0],
            "mass_index": model.mass(values, index)[0, :, 0],
        },
        simulate,
        lambda depth: FishSample(
            fish.isel(fish=fish["year"].values <= model.years[-1] - depth), settings
        ),
        f"asymptotic_length.{model.years[-1]}",
    )
