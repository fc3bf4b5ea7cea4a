"""A fitted food web, ready to answer for any level of stocking."""

from collections.abc import Mapping

from baranov.engine.analysis.fit import fitted, result_of, tables_of
from baranov.engine.analysis.projection import projected
from baranov.engine.api.load import Data, resolve, with_settings
from baranov.engine.api.request import saved_record
from baranov.engine.arrays import Array
from baranov.engine.ensemble.numerics import numerics
from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.models.multispecies.data import FoodWeb
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.outputs import OUTCOMES
from baranov.engine.models.multispecies.projection import FoodWebProjection
from baranov.engine.models.multispecies.settings import FoodWebSettings, Prey, ProjectionSettings
from baranov.engine.progress import Progress, silent
from baranov.engine.result import Result

__all__ = ["OUTCOMES", "FoodWeb", "FoodWebSettings", "Outlook", "Prey", "ProjectionSettings"]


class Outlook:
    """As `engine.project`, but what scenarios share is worked out once, so each is quick."""

    def __init__(
        self, data: Data, settings: Mapping[str, object] | None = None, progress: Progress = silent
    ) -> None:
        web, given = resolve(data)
        if not isinstance(web, FoodWeb):
            raise InputError("These are not a food web's data. Open them on their own page.")
        record = saved_record(data, given, FoodWebModel.name)
        with numerics():
            fit = fitted(FoodWebModel, with_settings(web, settings or {}), progress, record)
            self._plan, self._basis = FoodWebProjection(fit, 0), tables_of(fit)
            refitted = (
                given is None
                or given.model != FoodWebModel.name
                or set(settings or {}) - {"projection"}
            )
            self.fit: Result[FoodWeb] = (
                result_of(fit, progress) if refitted or given is None else given
            )
        self.settings: ProjectionSettings = fit.model.data.settings.projection
        stocked = self._plan.lake.stocked
        self.predator, self.has_wild = (
            stocked.name,
            "wild" in stocked.kinds,
        )  # the one that is varied
        self.past_stocking: Array = stocked.stocking.sum(axis=1)

    def project(
        self, stocking: float | list[float], wild: float | list[float], progress: Progress = silent
    ) -> Result[FoodWeb]:
        plan, compute = self._plan.of_levels(stocking, wild), Compute(workers=1, progress=progress)
        with numerics():
            return projected(plan, compute, self.fit.convergence, self._basis)
