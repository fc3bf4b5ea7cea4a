"""The settings of a river: hypotheses as data, and the resolution of the model."""

from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from baranov.engine.arrays import Array
from baranov.engine.errors import suggestion
from baranov.engine.io.settings import CommonSettings, Section

# Each pressure's value when it is absent, and its limits.
PRESSURES = {
    "harvest": (0.0, 0.0, 1.0),
    "predation": (0.0, 0.0, 1.0),
    "bycatch": (0.0, 0.0, 0.999),
    "warming": (0.0, -20.0, 15.0),
    "rainfall": (1.0, 0.0, 10.0),
    "habitat": (1.0, 0.0, 10.0),
}


def _by_year(value: Any) -> Any:
    """A constant is a course with one point."""
    if isinstance(value, dict):
        if not value or not all(str(year).isdecimal() for year in value):
            raise ValueError(
                "a course needs years and their values. Write it as { 1990 = 0, 2000 = 0.2 }"
            )
        return {str(year): level for year, level in value.items()}
    return {"0": value}


Course: TypeAlias = Annotated[dict[str, float], BeforeValidator(_by_year)]


class Hypothesis(Section):
    """Courses run straight between their years, and hold beyond them."""

    includes: list[str] = Field([], description="Hypotheses whose pressures it also has")
    harvest: Course | None = Field(None, description="Share of the adults in the river taken a day")
    predation: Course | None = Field(
        None, description="Share of the adults in the river eaten a day"
    )
    bycatch: Course | None = Field(
        None, description="Share of fully selected fish caught at sea a year"
    )
    warming: Course | None = Field(None, description="Degrees C added to all water")
    rainfall: Course | None = Field(None, description="Multiple of the rain")
    habitat: Course | None = Field(None, description="Multiple of the lake's area")

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for name, (_, low, high) in PRESSURES.items():
            if not all(low <= level <= high for level in (getattr(self, name) or {}).values()):
                raise ValueError(f"{name} must be from {low:g} to {high:g}. Correct it")
        return self


# Assumed: the paper shows its series only as a figure.
PAPER_HYPOTHESES = {
    "harvest": Hypothesis(harvest={"1962": 0.03, "1985": 0.05, "2005": 0.02, "2006": 0.0}),
    "predation": Hypothesis(
        includes=["harvest"], predation={"1989": 0.0, "2003": 0.1, "2016": 0.08}
    ),
    "bycatch": Hypothesis(includes=["harvest"], bycatch={"1989": 0.0, "1998": 0.25, "2016": 0.2}),
}


class Resolution(Section):
    platoons: int = Field(100, ge=10, le=1000, description="Length platoons in each age and sex")
    adult_step_mm: float = Field(
        5.0, ge=0.5, le=20, description="Between lengths at which survival is tabled"
    )
    larval_platoons: int = Field(7, ge=3, le=100, description="In each day's post-larvae")
    emigrant_step_mm: float = Field(
        12.0, ge=0.1, le=50, description="A day's emigrants this close in length merge"
    )


class RiverSettings(CommonSettings):
    replicates: int = Field(75, ge=1, le=10_000)
    first_year: int | None = None
    last_year: int | None = None
    census_year: int | None = Field(
        None, description="The year shown day by day (default: the last)"
    )
    fill_long_gaps: bool = Field(False, description="With each day's mean over the other years")
    bycatch_by_month: list[Annotated[float, Field(ge=0)]] = Field(
        [20, 18, 12, 6, 2, 1, 1, 1, 3, 8, 12, 16],
        min_length=12,
        max_length=12,
        description="Relative fishing (assumed)",
    )
    hypotheses: dict[str, Hypothesis] = Field(PAPER_HYPOTHESES, min_length=1, max_length=20)
    resolution: Resolution = Resolution()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not sum(self.bycatch_by_month):
            raise ValueError("bycatch_by_month is all zeros. Give some month a share")
        for name in self.hypotheses:
            self._courses(name, ())
        return self

    def _courses(self, name: str, within: tuple[str, ...]) -> dict[str, dict[str, float]]:
        if name not in self.hypotheses:
            remedy = suggestion(name, list(self.hypotheses))
            raise ValueError(f"there is no hypothesis '{name}'. {remedy}")
        if name in within:
            raise ValueError(f"the hypothesis '{name}' includes itself. Remove that")
        hypothesis = self.hypotheses[name]
        courses: dict[str, dict[str, float]] = {}
        for included in hypothesis.includes:
            courses |= self._courses(included, (*within, name))
        return courses | hypothesis.model_dump(exclude={"includes"}, exclude_none=True)

    def pressures(self, name: str | None, years: Array) -> dict[str, Array]:
        """Each pressure by year under a hypothesis, or under none. Its own replace included ones."""
        courses, result = {} if name is None else self._courses(name, ()), {}
        for pressure, (absent, _, _) in PRESSURES.items():
            course = courses.get(pressure, {"0": absent})
            points = sorted((int(year), level) for year, level in course.items())
            result[pressure] = np.interp(years, *np.array(points).T)
        return result
