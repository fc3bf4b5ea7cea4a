"""The errors that a user can mend, and phrases for messages."""

import difflib
from collections.abc import Sequence


class InputError(ValueError):
    """Input that cannot be used. Each of `problems` says where, what and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ComputeError(RuntimeError):
    """Workers that could not do their tasks. The message gives the cause and the remedy."""


def explained(error: BaseException) -> tuple[str, ...]:
    """The lines that a command or a page shows. There are none for a fault of Baranov's own."""
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, ComputeError):
        return (str(error),)
    if isinstance(error, MemoryError):
        return (
            "There is not enough memory for this. Close other programs, or ask for less: fewer "
            "workers or replicates, a younger plus group, fewer years or fewer fleets.",
        )
    return ()


def suggestion(name: str, known: Sequence[str]) -> str:
    """The remedy for a name that is not known."""
    close = difflib.get_close_matches(name, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(known)}."


def abridged(names: Sequence[object], most: int = 8) -> str:
    """A list short enough for a sentence."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
