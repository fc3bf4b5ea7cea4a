"""The settings of a food web: its species, fisheries, surveys and data series."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from baranov.engine.io.settings import Horizon, ProjectedSettings, Section
from baranov.engine.models.bioenergetics.species import SpeciesSetting

Month = Annotated[int, Field(ge=1, le=12)]
Weight = Annotated[float, Field(gt=0, description="A term of weight w has variance sigma^2 / w")]
Count = Annotated[float, Field(ge=0, le=1e12)]


class Prey(Section):
    name: str
    natural_mortality: float = Field(gt=0, le=5, description="Per year, without predation")
    survey_month: Month = Field(4, description="Of the survey, and of the sizes in prey_size.csv")
    survey_unit: Literal["fish", "fish per ha", "index"] | None = Field(
        None, description="What the survey's total counts. Fish in the whole lake are assumed"
    )
    survey_catchability: float | None = Field(
        None, gt=0, description="The survey's total over the true one, past the first age"
    )
    youngest_catchability_weight: Weight = 0.5
    older_catchability_weight: Weight = 1.0


class Origin(Section):
    first_year_mortality: float = Field(gt=0, le=15)
    kind: Literal["direct", "pen", "wild"] = "direct"


class Slot(Section):
    """Length classes of which anglers keep only an estimated share."""

    first_year: int
    last_year: int = 9999
    lengths: list[float]


class Fishery(Section):
    catchability_walk_weight: Weight | None = Field(None, description="None: it is constant")
    slots: dict[str, Slot] = {}


class Survey(Section):
    month: Month
    ages: list[int] | None = None
    origins: list[str] | None = None
    selectivity: Literal["age", "length"] | None = Field(None, description="Logistic in this")
    youngest_apart: bool = Field(False, description="The first age has its own catchability")
    change_year: int | None = Field(None, description="A second catchability holds from then on")
    per_stocked: float | None = Field(None, gt=0, description="An index per so many fish stocked")


class Predator(Section):
    structure: Literal["origin", "length"]
    species: SpeciesSetting
    first_age: int = Field(ge=0)
    feeding_age: int = Field(ge=0, description="The youngest that eats the prey")
    last_age: int = Field(le=60)
    natural_mortality: float = Field(gt=0, le=5, description="Per year, after the first age")
    overlap: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        min_length=1, description="With each prey age; the last repeats"
    )
    mass_coefficient: float = Field(gt=0, description="a in g = a mm^b")
    mass_exponent: float = Field(ge=2, le=4)
    entry_weight_walk_weight: Weight = 0.5
    fisheries: dict[str, Fishery] = {}
    surveys: dict[str, Survey] = {}
    # By origin: spawns once and dies.
    origins: dict[str, Origin] = {}
    spawning_month: Month = 9
    full_selection_age: int = 3
    # By length: lives on in a plus group.
    juvenile_mortality_walk_weight: Weight = 0.01


class Series(Section):
    species: str
    quantity: Literal["harvest", "survey", "spawners", "stocked_share", "weight"]
    of: str | None = Field(None, description="The fishery or survey")
    by: Literal["total", "age", "length"] = "total"
    weight: Weight = Field(1.0, description="For a composition or share, the effective sample size")
    origins: list[str] | None = Field(None, description="Of the spawners that are sampled")
    tagged: bool = Field(False, description="Only tagged fish are counted")


class ProjectionSettings(Horizon):
    years: int = Field(5, ge=1, le=100)
    replicates: int = Field(10_000, ge=1)
    exact: bool = Field(False, description="Every sequence of recruitments, in place of a sample")
    stocking: Count | list[Count] | None = Field(None, description="Fish a year, or several levels")
    wild: Count | list[Count] | None = Field(
        None, description="Default: each estimated recruitment"
    )
    pen_share: float | None = Field(None, ge=0, le=1, description="Default: as in the last year")
    other_stocking: float = Field(1.0, ge=0, le=10, description="Multiple, for the other predators")
    warming: float = Field(0.0, ge=-3, le=6, description="Degrees C added to every month")
    recruitment: Literal["resample", "lognormal", "autocorrelated"] = "resample"
    recruit_years: int = Field(5, ge=1, description="The last years whose prey recruitment recurs")
    draw_parameters: bool = Field(False, description="From the fit, in place of its estimates")


class FoodWebSettings(ProjectedSettings):
    area_ha: float = Field(gt=0)
    preferred_ratio: float = Field(0.25, gt=0, lt=1, description="Prey length over predator length")
    preference_width: float = Field(0.01, gt=0, description="Of the preference about that ratio")
    prey: Prey
    predators: dict[str, Predator] = Field(min_length=1)
    series: dict[str, Series] = Field(min_length=1)
    projection: ProjectionSettings = ProjectionSettings()

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if self.prey.survey_unit == "index" and self.prey.survey_catchability is None:
            raise ValueError(
                "the prey survey sets the scale of the prey, and an index has none. Under [prey], "
                "give survey_catchability: the index that one fish in the lake adds"
            )
        return self

    @property
    def survey_per_fish(self) -> float:
        """What one prey past the first age adds to the survey's total."""
        area = self.area_ha if self.prey.survey_unit == "fish per ha" else 1.0
        return (self.prey.survey_catchability or 1.0) / area
