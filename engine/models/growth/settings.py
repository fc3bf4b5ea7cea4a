"""The settings of a fit to individual fish."""

from pydantic import Field

from baranov.engine.io.settings import CommonSettings, Section


class GrowthSettings(Section):
    """Each SD is of one step of a random walk. Smaller values tie thin years closer together."""

    sd_asymptote: float = Field(0.02, gt=0, description="Log asymptotic length, by year")
    sd_youngest: float = Field(0.03, gt=0, description="Log length at the youngest age, by cohort")
    sd_increment: float = Field(0.08, gt=0, description="Log growth to the next age, by cohort")
    sd_mass: float = Field(0.03, gt=0, description="Log mass of a fish of middle length, by year")
    sd_exponent: float = Field(0.03, gt=0, description="Length-mass exponent, by year")
    age_1_length_mm: float = Field(120.0, gt=0, description="Where no age-1 fish are sampled")
    index_length_mm: float = Field(700.0, gt=0, description="Length at which mass is reported")


class SampleSettings(CommonSettings):
    growth: GrowthSettings = GrowthSettings()
