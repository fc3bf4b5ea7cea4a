"""The settings of one fish's season."""

from typing import Self

from pydantic import Field, model_validator

from baranov.engine.io.settings import CommonSettings
from baranov.engine.models.bioenergetics.species import SpeciesSetting


class SeasonSettings(CommonSettings):
    species: SpeciesSetting
    initial_weight_g: float = Field(gt=0)
    p: float | None = Field(None, ge=0, le=5)
    final_weight_g: float | None = Field(None, gt=0)
    first_day: int = Field(1, ge=0)
    last_day: int = Field(365, le=40_000)
    spawning_day: int | None = None
    spawning_loss: float = Field(0.0, ge=0, lt=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.p is None) == (self.final_weight_g is None):
            raise ValueError("Give either p or final_weight_g, and not both")
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day. Correct one")
        spawns = self.spawning_day in range(self.first_day, self.last_day + 1)
        if spawns != (self.spawning_loss > 0):
            raise ValueError(
                "Give both spawning_loss and a spawning_day within the run, or neither"
            )
        return self
