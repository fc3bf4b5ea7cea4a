from collections.abc import Mapping

from baranov.engine.api.load import Data
from baranov.engine.api.request import check_seed
from baranov.engine.api.river import River, river_of
from baranov.engine.ensemble.numerics import numerics
from baranov.engine.ensemble.running import Compute
from baranov.engine.models.life_cycle import screening
from baranov.engine.progress import Progress, silent
from baranov.engine.result import Result


def screen(
    data: Data,
    *,
    trajectories: int = 10,
    years: int = 30,
    settings: Mapping[str, object] | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result[River]:
    """Rank the life cycle's parameters by their effect on six outputs, by Morris's method."""
    with numerics():
        compute, river = Compute(scheduler, workers, progress or silent), river_of(data, settings)
        return screening.screen(river, trajectories, years, check_seed(seed), compute)
