"""How long work says where it is."""

from collections.abc import Callable
from typing import TypeAlias

# Called with a line of text at every step. An exception raised from it cancels the work.
Progress: TypeAlias = Callable[[str], None]


def silent(message: str) -> None:
    """Progress that goes nowhere."""


def prefixed(label: str, progress: Progress) -> Progress:
    return lambda message: progress(f"{label}, {message}")
