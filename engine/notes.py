"""A note is a string that knows how much it matters. A plain string is information."""

import json
from collections.abc import Iterable
from typing import Literal, TypeAlias

Level: TypeAlias = Literal["failure", "warning", "assumption", "information"]


class Note(str):
    level: Level = "information"


def at_level(level: Level, text: str) -> str:
    note = Note(text)
    note.level = level
    return note


def failure(text: str) -> str:
    """The result cannot be used."""
    return at_level("failure", text)


def warning(text: str) -> str:
    """The result may mislead, unless the reader knows this."""
    return at_level("warning", text)


def assumption(text: str) -> str:
    """Something that was not given, and was filled in."""
    return at_level("assumption", text)


class Notes(list[str]):
    """`append` adds information."""

    def warn(self, text: str) -> None:
        self.append(warning(text))

    def assume(self, text: str) -> None:
        self.append(assumption(text))


def level_of(note: str) -> Level:
    return note.level if isinstance(note, Note) else "information"


def is_pressing(note: str) -> bool:
    """Every display puts these in sight, and folds the rest."""
    return level_of(note) in ("failure", "warning")


def labelled(label: str, note: str) -> str:
    return at_level(level_of(note), f"{label}: {note}")


def to_json(notes: Iterable[str]) -> str:
    return json.dumps([[level_of(note), note] for note in notes])


def from_json(text: str) -> tuple[str, ...]:
    return tuple(at_level(level, note) for level, note in json.loads(text))


SIMULATED_NOTE = warning("These data are simulated. The results describe no real population.")
