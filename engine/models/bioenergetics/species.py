"""A setting that names a bundled species or spells one out."""

from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator

from baranov.engine.biology.species import Species
from baranov.engine.errors import suggestion
from baranov.engine.io.bundled import bundled_table
from baranov.engine.io.files import canonical


def _look_up(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    sets = bundled_table("species")
    for name, constants in sets.items():
        if canonical(name) == canonical(value):
            return constants | {"source": f"{name}: {constants['source']}"}
    raise ValueError(f"'{value}' is not a bundled species. {suggestion(value, list(sets))}")


SpeciesSetting: TypeAlias = Annotated[Species, BeforeValidator(_look_up)]


def bundled_species(name: str) -> Species:
    return Species(**_look_up(name))
