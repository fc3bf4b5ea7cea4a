"""Units as headings state them. A ton, which may be any of three, is not among them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

POUND_KG, INCH_MM, CALORIE_J = 0.45359237, 25.4, 4.184


class Unit(NamedTuple):
    name: str
    measures: str
    size: float = 1.0  # in the first unit that measures the same
    zero: float = 0.0  # its reading where that unit reads 0

    def to(self, other: "Unit", value: float) -> float:
        # Rounded, so that 1100 g is the 1.1 kg that would have been typed.
        return float(f"{(value - self.zero) * self.size / other.size + other.zero:.15g}")


_SPELLINGS = {
    Unit("kg", "mass"): "kgs kilo kilos kilogram kilograms",
    Unit("g", "mass", 1e-3): "gm gr gram grams",
    Unit("mg", "mass", 1e-6): "milligrams",
    Unit("tonnes", "mass", 1e3): "t mt tonne metric_ton metric_tons metric_tonnes",
    Unit("kt", "mass", 1e6): "kilotonnes",
    Unit("lb", "mass", POUND_KG): "lbs pound pounds",
    Unit("oz", "mass", POUND_KG / 16): "ounce ounces",
    Unit("mm", "length"): "millimetres millimeters",
    Unit("cm", "length", 10): "centimetres centimeters",
    Unit("m", "length", 1e3): "metres meters",
    Unit("inches", "length", INCH_MM): "in inch",
    Unit("°C", "temperature"): "oc degc deg_c degrees_c celsius degrees_celsius",
    Unit("°F", "temperature", 5 / 9, 32): "degf deg_f degrees_f fahrenheit degrees_fahrenheit",
    Unit("kelvin", "temperature", 1, 273.15): "k",
    Unit("J/g", "energy density"): "j_g j_g_1 kj_per_kg joules_per_gram",
    Unit("kJ/g", "energy density", 1e3): "kj_g kj_g_1 mj_per_kg",
    Unit("cal/g", "energy density", CALORIE_J): "cal_g kcal_per_kg",
    Unit("kcal/g", "energy density", 1e3 * CALORIE_J): "kcal_g",
    Unit("fish", "number"): "n no nos num number numbers count individuals number_of_fish",
    Unit("share", "share"): "proportion prop fraction 0_1",
    Unit("%", "share", 0.01): "pct percentage",
    Unit("per year", "rate"): "per_yr per_y 1_per_year 1_per_yr 1_per_y year_1 yr_1 y_1",
    Unit("per fish", "incidence"): "",
    Unit("per 100 fish", "incidence", 0.01): "per_100",
    Unit("years", "age"): "year yr yrs y",
    Unit("units of effort", "effort"): "hours hrs h days nights lifts sets nets trips tows km ft",
}
_MULTIPLES = {
    1e3: re.compile(r"(?:x_?)?(?:thousands?|(?:1_?)?000_?s?|10_3|1e3)(?:_of)?(?:_|$)"),
    1e6: re.compile(r"(?:x_?)?(?:millions?|1_?000_?000|10_6|1e6)(?:_of)?(?:_|$)"),
}
_SIGNS = str.maketrans({"/": " per ", "%": " percent ", "#": " number ", "\u00d7": "x"})


@lru_cache(4096)
def words(text: str) -> tuple[str, ...]:
    """Without case or punctuation, which R and others rewrite: 'Temp..C.' is 'Temp (°C)'."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_SIGNS)
    return tuple(re.findall(r"[^\W_]+", plain))


_UNITS = {
    spelling: unit
    for unit, others in _SPELLINGS.items()
    for spelling in ("_".join(words(unit.name)), *others.split())
}


def unit_named(text: str) -> Unit | None:
    """Such as 'lbs', 'in kg', 'thousands' or '1000 t'."""
    spelling = "_".join(words(text)).removeprefix("in_")
    for size in sorted(_MULTIPLES, reverse=True):
        if multiple := _MULTIPLES[size].match(spelling):
            unit = _UNITS.get(spelling[multiple.end() :] or "fish")
            if unit is None or unit.measures not in ("mass", "number"):
                return None
            return Unit(f"{size:,.0f} {unit.name}", unit.measures, size * unit.size)
    return _UNITS.get(spelling)


def units_like(unit: Unit) -> list[str]:
    names = [other.name for other in _SPELLINGS if other.measures == unit.measures]
    return names + ["thousands", "millions"] * (unit.measures == "number")
