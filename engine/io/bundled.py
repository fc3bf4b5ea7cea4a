"""The files that ship in baranov.data."""

import functools
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any


def bundled_folder() -> Path:
    return Path(str(files("baranov.data")))


@functools.cache
def bundled_table(name: str) -> dict[str, Any]:
    return tomllib.loads((bundled_folder() / f"{name}.toml").read_text(encoding="utf-8"))


def example_folders() -> dict[str, Path]:
    """Each example is a folder of simulated tables."""
    return {p.parent.name: p.parent for p in sorted(bundled_folder().glob("*/settings.toml"))}
