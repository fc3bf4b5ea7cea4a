"""A species' bioenergetic constants, under the field's names (Deslauriers et al. 2017)."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

_NEEDED = {
    ("CEQ", 2): "CTO CTM",
    ("CEQ", 3): "CTO CTM CTL CK1 CK4",
    ("REQ", 1): "RTO RTL RK1 RK4 ACT BACT",
    ("REQ", 2): "RTO RTM ACT",
    ("EGEQ", 2): "FB FG",
    ("EGEQ", 3): "FB FG",
    ("EXEQ", 2): "UB UG",
    ("EXEQ", 3): "UB UG",
    ("PREDEDEQ", 2): "Alpha1 Beta1 Cutoff Alpha2 Beta2",
    ("PREDEDEQ", 3): "Alpha1 Beta1",
}


class Species(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    source: str = ""
    CEQ: Literal[1, 2, 3]
    CA: float = Field(gt=0)
    CB: float
    CQ: float
    CTO: float = 0.0
    CTM: float = 0.0
    CTL: float = 0.0
    CK1: float = 0.0
    CK4: float = 0.0
    REQ: Literal[1, 2]
    RA: float = Field(gt=0)
    RB: float
    RQ: float
    RTO: float = 0.0
    RTM: float = 0.0
    RTL: float = 0.0
    RK1: float = 0.0
    RK4: float = 0.0
    RK5: float = 0.0
    ACT: float = 0.0
    BACT: float = 0.0
    SDA: float = Field(ge=0, lt=1)
    EGEQ: Literal[1, 2, 3]
    FA: float = Field(ge=0, lt=1)
    FB: float = 0.0
    FG: float = 0.0
    EXEQ: Literal[1, 2, 3]
    UA: float = Field(ge=0, lt=1)
    UB: float = 0.0
    UG: float = 0.0
    PREDEDEQ: Literal[1, 2, 3]
    ED: float | None = Field(None, gt=0, description="J/g, where form 1 has no table by day")
    Alpha1: float = 0.0
    Beta1: float = 0.0
    Cutoff: float = 0.0
    Alpha2: float = 0.0
    Beta2: float = 0.0

    @model_validator(mode="after")
    def _complete_and_ordered(self) -> Self:
        for (form, number), names in _NEEDED.items():
            absent = [name for name in names.split() if name not in self.model_fields_set]
            if getattr(self, form) == number and absent:
                raise ValueError(f"{form} = {number} needs {', '.join(absent)}. Add them")
        rules = {
            "CEQ = 2 needs CQ > 1 and CTO < CTM": self.CEQ != 2
            or (self.CQ > 1 and self.CTO < self.CTM),
            "CEQ = 3 needs CQ < CTO, CTM < CTL, and CK1 and CK4 between 0 and 0.98": self.CEQ != 3
            or (
                self.CQ < self.CTO
                and self.CTM < self.CTL
                and all(0 < share < 0.98 for share in (self.CK1, self.CK4))
            ),
            "REQ = 2 needs RQ > 1 and RTO < RTM": self.REQ != 2
            or (self.RQ > 1 and self.RTO < self.RTM),
            "Alpha1 must be above 0": self.PREDEDEQ == 1 or self.Alpha1 > 0,
        }
        if broken := [rule for rule, holds in rules.items() if not holds]:
            raise ValueError(f"{'; '.join(broken)}. Correct them")
        return self
