"""Which declared column a heading stands for, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from baranov.engine.errors import abridged
from baranov.engine.io.columns import ANY_UNIT, PER_EFFORT, Column, without_unit
from baranov.engine.io.files import File
from baranov.engine.io.findings import Findings
from baranov.engine.io.units import Unit, unit_named, units_like, words
from baranov.engine.io.wide import age_label
from baranov.engine.notes import assumption, labelled

_CATCH = "catch harvest landings yield total_catch total_harvest total_landings"
# By a column's name without its unit. They count only where its own name is not a heading.
SYNONYMS = {
    "year": "yr years calendar_year sample_year",
    "month": "mo mon",
    "day": "doy day_of_year julian_day",
    "age": "ages age_class age_group",
    "fleet": "gear gear_type fishery fleet_name",
    "fishery": "fleet gear",
    "species": "sp spp species_name",
    "catch": _CATCH,
    "yield": _CATCH,
    "effort": "eff fishing_effort",
    "sample_size": "n ess neff effective_sample_size samples n_aged number_aged",
    "index": "cpue cpe",
    "proportion": "prop share percent pct frequency freq number numbers n",
    "share": "proportion prop",
    "number": "numbers count stocked number_stocked",
    "numbers": "number abundance n",
    "abundance": "number numbers n",
    "weight": "wt wgt mass mean_weight",
    "mean_weight": "mean_wt average_weight avg_weight avg_wt",
    "spawning_weight": "spawning_wt spawn_weight",
    "length": "len tl total_length mean_length",
    "maturity": "mat mature proportion_mature prop_mature",
    "natural_mortality": "m",
    "fishing_mortality": "f",
    "total_mortality": "z",
    "temperature": "temp water_temp water_temperature",
    "energy": "energy_density ed",
}
# These are as often in pounds or tonnes as in kg, and their size does not tell.
_NEEDS_UNIT = re.compile(r"landings|yield|biomass|maximum")
# R writes 'Weight (kg)' as 'Weight..kg.'.
_BRACKETED = re.compile(r"(.+?)\s*(?:[(\[](.+)[)\]]|\.\.(.+)\.)\W*")


class Heading(NamedTuple):
    title: str
    column: Column
    exact: bool = False  # it is the column's own name, or an alias
    unit: Unit | None = None  # that it states
    fault: str = ""
    rivals: tuple[Column, ...] = ()  # every column that its words could name

    @property
    def converts(self) -> bool:
        wanted = self.column.wanted
        return bool(self.unit and wanted and self.unit != wanted)


class Vocabulary:
    """The headings that a table's columns may go by."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._exact = {_joined(name): c for c in columns for name in (c.name, *c.aliases)}
        self._stems: dict[str, dict[Column, None]] = {}
        for column in columns:
            own = [without_unit(name)[0] for name in (column.name, *column.aliases)]
            for stem in (*own, *SYNONYMS.get(column.stem, "").split()):
                self._stems.setdefault(_joined(stem), {})[column] = None

    def heading(self, title: str) -> Heading | None:
        if age_label(title):
            return None
        if column := self._exact.get(_joined(title)):
            return Heading(title, column, True, without_unit(title)[1] and column.wanted)
        parts = words(title)
        # Outside brackets, words that are not a fitting unit name something else: 'weight_sd'.
        for cut in range(min(len(parts), 4), 0, -1):
            if rivals := tuple(self._stems.get("".join(parts[:cut]), ())):
                stated = " ".join(parts[cut:])
                found = _in_unit(title, rivals, stated)
                if not stated or (found.unit and not found.fault):
                    return found
        bracketed = _BRACKETED.fullmatch(title)
        if bracketed and (rivals := tuple(self._stems.get(_joined(bracketed[1]), ()))):
            return _in_unit(title, rivals, bracketed[2] or bracketed[3])
        return None

    def headings(self, header: Sequence[str]) -> dict[int, Heading]:
        """By position. A column under its own name leaves its synonyms unused."""
        found = {at: one for at, title in enumerate(header) if (one := self.heading(title))}
        taken = {one.column for one in found.values() if one.exact}
        return {at: one for at, one in found.items() if not taken.intersection(one.rivals)}

    def named(self, titles: Sequence[str]) -> set[str]:
        return {found.column.name for title in titles if title and (found := self.heading(title))}


def _joined(name: str) -> str:
    return "".join(words(name))


def _stated_unit(column: Column, stated: str) -> Unit | None:
    if words(stated) == words(column.unit):
        return column.wanted
    if column.unit.endswith(PER_EFFORT):  # any effort will do: 'kg/tow', 'fish per net'
        return unit_named(stated) or unit_named("".join(words(stated)[:1]))
    return unit_named(stated)


def _in_unit(title: str, rivals: tuple[Column, ...], stated: str) -> Heading:
    """The one of the rivals that can be in the stated unit."""
    first = Heading(title, rivals[0], rivals=rivals)
    usable = [name for c in rivals if c.wanted for name in units_like(c.wanted)]
    choice = f"one of: {', '.join(dict.fromkeys(usable))}"
    if not stated:
        if usable and _NEEDS_UNIT.search(_joined(title)):
            return first._replace(fault=f"'{title}' states no unit. Add in brackets {choice}.")
        return first
    for column in rivals:
        unit, wanted = _stated_unit(column, stated), column.wanted
        if unit and wanted and unit.measures == wanted.measures:
            return first._replace(column=column, unit=unit)
    unit, column = unit_named(stated), first.column
    scaled = unit and (unit.measures == "mass" or unit.size != 1)
    free = column.unit.startswith(ANY_UNIT) or words(stated) == words(column.unit)
    if not column.wanted and (free or not scaled):
        return first._replace(unit=unit)
    remedy = f"Use {choice}" if usable else f"Give it as {column.name}, with no unit in its heading"
    cause = f"{column.stem} cannot be read in" if unit else "is not known:"
    return first._replace(fault=f"'{title}' has a unit that {cause} '{stated}'. {remedy}.")


def _further(title: str, like: Column) -> Heading:
    """A column named by the user, such as 'smelt (kJ/g)'. Other brackets are part of the name."""
    bracketed = _BRACKETED.fullmatch(title)
    if bracketed and like.wanted and unit_named(stated := bracketed[2] or bracketed[3]):
        return _in_unit(title, (like,), stated)._replace(column=replace(like, name=bracketed[1]))
    return Heading(title, replace(like, name=title), True, like.wanted)


def match_headings(
    file: File,
    row: int,
    header: Sequence[str],
    vocabulary: Vocabulary,
    others: Column | None,
    findings: Findings,
) -> dict[int, Heading] | None:
    """By position; None if the table cannot be read under these headings."""
    found, problems = vocabulary.headings(header), []
    if others is not None:
        further = {at: _further(t, others) for at, t in enumerate(header) if t and at not in found}
        problems += ["it has no columns of values. Add them."] * (not further)
        found = dict(sorted((found | further).items()))
    claims: dict[str, list[int]] = {}
    for at, one in found.items():
        claims.setdefault(_joined(one.column.name), []).append(at)
    chosen = {}
    for positions in claims.values():
        doubts = [(bool(found[at].fault), found[at].converts) for at in positions]
        best = [at for at, doubt in zip(positions, doubts, strict=True) if doubt == min(doubts)]
        chosen[best[0]] = one = found[best[0]]
        if best[1:]:
            both = " and ".join(f"'{header[at]}'" for at in best[:2])
            problems.append(f"there are two columns for '{one.column.name}', {both}. Keep one.")
        elif one.fault:
            problems.append(one.fault)
        elif note := _reading_note(one):
            findings.notes.append(labelled(file.name, note))
    if unused := [title for at, title in enumerate(header) if title and at not in chosen]:
        findings.notes.append(f"{file}: these columns are not used: {abridged(unused)}.")
    present = {one.column for one in chosen.values()}
    if absent := [c.name for c in vocabulary.columns if c.required and c not in present]:
        problems.append(missing_columns(absent, header))
    findings.problems += [f"{file}, row {row}: {problem}" for problem in problems]
    return None if problems else chosen


def missing_columns(names: Sequence[str], header: Sequence[str]) -> str:
    listed, found = ", ".join(f"'{name}'" for name in names), ", ".join(filter(None, header))
    if names[1:]:
        return f"the columns {listed} are missing (found: {found}). Add them, or correct headings."
    return f"the column {listed} is missing (found: {found}). Add it, or correct its heading."


def _reading_note(heading: Heading) -> str:
    title, column, wanted = heading.title, heading.column, heading.column.wanted
    read = f"'{title}' is read as {column.name}"
    if heading.unit and wanted and heading.converts:
        return f"{read}, converted from {heading.unit.name} to {wanted.name}."
    guessed = not heading.exact or without_unit(column.name)[1]
    if wanted and guessed and not heading.unit and not column.key:
        return assumption(
            f"{read}. It states no unit, and is taken to be in {column.unit or wanted.name}."
        )
    return "" if heading.exact else f"{read}."
