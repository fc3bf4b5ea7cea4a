"""The API for projections."""

import csv
from typing import Any

from baranov.engine.api import (
    Data,
    check_seed,
    choose_model,
    numerics,
    one_region,
    resolve,
    with_settings,
)
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.examples import example_folders
from baranov.engine.inference.minimize import Progress, silent
from baranov.engine.io.bundled import bundled_folder
from baranov.engine.models.catch_at_age.assessment import assess
from baranov.engine.models.catch_at_age.projection import check_projection, project_stock
from baranov.engine.models.catch_at_age.stock import Stock
from baranov.engine.models.multispecies import outlook
from baranov.engine.models.multispecies.fitting import fit_food_web
from baranov.engine.models.multispecies.food_web import FoodWeb
from baranov.engine.models.posterior import MOST_STEPS, sample_posterior
from baranov.engine.models.prey import fitting as prey
from baranov.engine.models.prey.community import Community
from baranov.engine.models.prey.policies import project_policies
from baranov.engine.result import Result

POLICIES = {"fishing", "f", "catch", "yield_kg", "rule"}


def project(
    data: Data,
    *,
    model: str | None = None,
    region: str | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Result[Any]:
    """Project a fit or a posterior, or data that get one first. Further keywords are `[projection]` settings.

    It runs on this computer's cores, or on the dask cluster at `scheduler`, with the same result.
    """
    inputs, earlier = resolve(data)
    inputs = one_region(inputs, region)
    if not isinstance(inputs, FoodWeb | Community | Stock):
        raise InputError(
            "These data cannot be projected. Give a stock, a food web or a prey assessment."
        )
    seed, model = check_seed(seed), choose_model(inputs, model, earlier)
    if isinstance(inputs, Stock) and POLICIES & set(settings):
        settings = dict.fromkeys(POLICIES) | settings  # a new policy replaces the data's own
    if isinstance(inputs, FoodWeb) and "replicates" in settings:
        settings.setdefault("exact", False)
    inputs = with_settings(inputs, {"projection": settings}, against_data=False)
    if isinstance(inputs, FoodWeb):
        outlook.check_projection(inputs)
    if isinstance(inputs, Stock):
        check_projection(inputs)
    compute = Compute(scheduler, workers, progress or silent)
    compute.check()
    with numerics():
        if isinstance(inputs, Stock):
            # A result does not hold its random effects' covariance, so the fit is repeated.
            return project_stock(assess(inputs, model, compute.progress), seed, compute)
        if isinstance(inputs, Community):
            if earlier is None or "posterior" not in earlier._tables:
                target = prey.target(inputs, compute.progress)
                earlier = sample_posterior("prey", inputs, target, MOST_STEPS, seed, compute)
            return project_policies(earlier, inputs, seed, compute)
        if earlier is not None and "covariance" not in earlier._tables:
            earlier = None
        fit = earlier or fit_food_web(inputs, compute.progress, bundled_estimates(data))
        return outlook.project(fit, inputs, seed, compute)


def bundled_estimates(data: Data) -> dict[str, float] | None:
    """An example's estimates. A fit that starts there need only confirm them."""
    if not (isinstance(data, str) and data in example_folders()):
        return None
    path = bundled_folder() / "estimates" / f"{data}.csv"
    if not path.exists():
        return None
    with path.open(encoding="utf-8") as file:
        return {row["name"]: float(row["estimate"]) for row in csv.DictReader(file)}
