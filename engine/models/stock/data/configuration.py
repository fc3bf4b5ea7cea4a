"""The settings that SAM's model.cfg, or its default configuration, stands for."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from baranov.engine.errors import abridged
from baranov.engine.io.files import File
from baranov.engine.io.sam_configuration import NONE, Configuration
from baranov.engine.notes import Notes

Settings: TypeAlias = dict[str, object]
Keys: TypeAlias = dict[int, int]  # for each age, the number of its parameter
Code = TypeVar("Code", int, str)

_BY_AGE = (
    "keyLogFsta",
    "keyLogFpar",
    "keyQpow",
    "keyVarF",
    "keyVarLogN",
    "keyVarObs",
    "keyCorObs",
    "predVarObsLink",
)
_READ = (
    *_BY_AGE,
    "minAge",
    "maxAge",
    "maxAgePlusGroup",
    "corFlag",
    "obsCorStruct",
    "stockRecruitmentModelCode",
    "constRecBreaks",
    "fbarRange",
    "keyBiomassTreat",
    "obsLikelihoodFlag",
)
# What each of these asks for, unless it is 0.
_ONLY_ZERO = {
    "noScaledYears": "catches scaled in some years",
    "fixVarToWeight": "variances or covariances supplied with the data",
    "fracMixF": "heavy tails in the steps of F",
    "fracMixN": "heavy tails in survival and recruitment",
    "fracMixObs": "heavy tails in the observations",
    "stockWeightModel": "a model of stock weights",
    "catchWeightModel": "a model of catch weights",
    "matureModel": "a model of maturity",
    "mortalityModel": "a model of natural mortality",
    "logNMeanAssumption": "a mean or mode of N in place of its median",
    "initState": "a density for the first year's states",
}
# And these, unless they are empty.
_ONLY_EMPTY = {
    "keyScaledYears": "catches scaled in some years",
    "keyParScaledYA": "catches scaled in some years",
    "keyVarLogP": "a stock of several components",
    "keyXtraSd": "further variances for chosen observations",
}
# These serve only the models of biology that are refused above.
_IDLE = (
    "keyStockWeightMean",
    "keyStockWeightObsVar",
    "keyCatchWeightMean",
    "keyCatchWeightObsVar",
    "keyMatureMean",
    "keyMortalityMean",
    "keyMortalityObsVar",
)
_WALK_CORRELATIONS = {0: "none", 1: "equal", 2: "ar1"}
_ERROR_CORRELATIONS = {"ID": "none", "AR": "ar1", "US": "unstructured"}
_RECRUITMENTS = {0: "walk", 1: "ricker", 2: "beverton-holt", 3: "constant"}
_INDICES = {0: "spawning biomass", 2: "exploitable biomass"}
_INSTEAD = 'To do without this file, set configuration = "none" under [ices] in settings.toml.'


class Fleet(NamedTuple):
    """An index without ages is given the stock's first age, as its keys are in that column."""

    name: str
    ages: range  # those of its file, within the stock's
    observed: list[int]  # those that have a value above zero
    has_ages: bool = True


def read_configuration(file: File | None) -> Configuration:
    """With no file, every key has its default."""
    config = Configuration(file, [*_READ, *_ONLY_ZERO, *_ONLY_EMPTY, *_IDLE])
    for key, what in _ONLY_ZERO.items():
        if any(value != 0 for value in config.numbers(key) or ()):
            config.refuse(key, f"asks for {what}, which cannot be fitted. Write 0. {_INSTEAD}")
    for key, what in _ONLY_EMPTY.items():
        if config.words(key):
            config.refuse(key, f"asks for {what}, which cannot be fitted. Empty it. {_INSTEAD}")
    return config


def configured_ages(config: Configuration, youngest: int, usable: range) -> range:
    """The fleets begin at `youngest`. The `usable` ages have biology, and end with the catch's."""
    first, last = config.integer("minAge"), config.integer("maxAge")
    if first is None and usable[0] > youngest and any(key in config for key in _BY_AGE):
        config.refuse("minAge", f"is needed to tell the age of each column. Give {usable[0]}.")
    ages = range(usable[0] if first is None else first, (usable[-1] if last is None else last) + 1)
    if ages.start not in usable[:-2] and first is not None:
        config.refuse(
            "minAge",
            f"is {first}, but the fleets and the biology allow ages {usable[0]}-{usable[-1]}. Give "
            f"{usable[0]}, or an older age that leaves three.",
        )
    elif ages.stop - 1 not in range(ages.start + 2, usable.stop) and last is not None:
        config.refuse(
            "maxAge",
            f"is {last}, but the catch ends in a plus group at age {usable[-1]}. Give that, or a "
            "younger age that leaves three.",
        )
    else:
        return ages
    config.raise_problems()
    return usable


def stock_settings(config: Configuration, ages: range, years: range, notes: Notes) -> Settings:
    state_space: Settings = {"survival_error": True, "first_year": "free"}
    if rows := config.matrix("keyVarLogN", ["the stock"], ages):
        _require(config, "keyVarLogN", "the stock", rows[0], ages)
        if (groups := list(_grouped(rows[0]).values())) != [[ages[0]], list(ages[1:])]:
            state_space["survival_groups"] = groups
    key = "stockRecruitmentModelCode"
    state_space["recruitment"] = _meaning(config, key, config.integer(key) or 0, _RECRUITMENTS)
    if breaks := config.integers("constRecBreaks"):
        if state_space["recruitment"] != "constant":
            notes.append(f"{config.place('constRecBreaks')} is not used unless ${key} is 3.")
        elif breaks == sorted(set(breaks) & set(years[1:-1])):
            state_space["recruitment_breaks"] = breaks
        else:
            config.refuse(
                "constRecBreaks",
                f"holds {abridged(breaks)}. Give rising years from {years[1]} to {years[-2]}.",
            )
    settings: Settings = {"state_space": state_space}
    if config.has_count("fbarRange", [2], "two ages") and (pair := config.integers("fbarRange")):
        if not ages[0] <= pair[0] <= pair[1] <= ages[-1]:
            config.refuse(
                "fbarRange",
                f"is {pair[0]} to {pair[1]}. Give two ages from {ages[0]} to {ages[-1]}, the "
                "younger first.",
            )
        settings["fbar_ages"] = pair
    return settings


def fleet_settings(
    config: Configuration, fleets: Sequence[Fleet], ages: range, notes: Notes
) -> list[Settings]:
    """For the catch, which is the first fleet, and for each survey."""
    reader = _FleetReader(config, fleets, ages, notes)
    reader.catchability()
    reader.errors()
    reader.counted_fish()
    return reader.settings


def configuration_notes(config: Configuration) -> Notes:
    notes = Notes()
    if config.file is None:
        notes.assume(
            "No model.cfg is read, so the settings start from SAM's default configuration. In it "
            "each fleet's last two ages are equally catchable, unless flat_above_age is set."
        )
        return notes
    notes.append(f"The settings start from {config.file}. A settings.toml can change them.")
    chief = ("keyLogFsta", "keyLogFpar", "keyVarF", "keyVarLogN", "keyVarObs", "fbarRange")
    if absent := [f"${key}" for key in chief if key not in config]:
        notes.assume(f"{config.file}: SAM's default is taken for {abridged(absent)}.")
    for key in config.surplus:
        notes.append(f"{config.place(key)} has more columns than ages. The last are not read.")
    return notes


def _meaning(
    config: Configuration, key: str, code: Code, meanings: Mapping[Code, str]
) -> str | None:
    if code not in meanings:
        choices = ", ".join(f"{known} ({meaning})" for known, meaning in meanings.items())
        config.refuse(
            key, f"holds {code!s:.40}, which cannot be fitted. Give one of {choices}. {_INSTEAD}"
        )
    return meanings.get(code)


def _require(config: Configuration, key: str, name: str, keys: Keys, ages: Collection[int]) -> None:
    if lacking := [age for age in ages if keys[age] == NONE]:
        config.refuse(
            key,
            f"gives {name} no parameter at age {abridged(lacking)}, where one is needed. Number "
            "it from 0, and check that the rows are in the order of the fleets.",
        )


def _grouped(keys: Keys) -> dict[int, list[int]]:
    """The ages of each parameter, youngest first."""
    groups: dict[int, list[int]] = {}
    for age, number in sorted(keys.items()):
        if number != NONE:
            groups.setdefault(number, []).append(age)
    return groups


def _last_two_share(ages: Sequence[int], first: int = 0) -> Keys:
    return {age: first + max(0, min(at, len(ages) - 2)) for at, age in enumerate(ages)}


class _FleetReader:
    """Turns the keys that have a row or a value for each fleet into its settings."""

    def __init__(
        self, config: Configuration, fleets: Sequence[Fleet], ages: range, notes: Notes
    ) -> None:
        self.config, self.fleets, self.ages, self.notes = config, fleets, ages, notes
        self.names = [f"'{fleet.name}'" for fleet in fleets]
        self.settings: list[Settings] = [{"errors": "lognormal"} for _ in fleets]
        self.states = self._states_of_f()
        surveyed = [list(range(fleet.observed[0], fleet.observed[-1] + 1)) for fleet in fleets[1:]]
        self.fitted = [list(self.states), *surveyed]  # the ages that each fleet catches or counts

    def _states_of_f(self) -> Keys:
        key, caught = "keyLogFsta", self.fleets[0].observed
        if rows := self.config.matrix(key, self.names, self.ages):
            states = {age: number for age, number in rows[0].items() if number != NONE}
            numbers = sorted(set(states.values()))
            if any(_grouped(row) for row in rows[1:]):
                fault = (
                    "gives F to a survey. Only one catch fleet is read, so write -1 below row 1."
                )
            elif not set(states) & set(caught):
                fault = "gives F to no age that is caught. Number its first row from 0."
            elif numbers != list(range(len(numbers))):
                fault = f"has the numbers {abridged(numbers)}. Number from 0, and skip none."
            else:
                if dropped := [age for age in caught if age not in states]:
                    self.notes.warn(
                        f"{self.config.place(key)} makes F zero at age {abridged(dropped)}, so the "
                        "state-space model leaves out the catch there."
                    )
                return states
            self.config.refuse(key, fault)
        return _last_two_share(caught)

    def catchability(self) -> None:
        key, count = "keyLogFpar", len(self.ages)
        rows = self.config.matrix(key, self.names, self.ages) or [
            _last_two_share(fleet.ages, at * count) for at, fleet in enumerate(self.fleets)
        ]
        groups = self._groups(self._at_fitted_ages(key, rows, skip=[0]))
        # States of F stay in the order of their numbers, by which their correlation falls.
        groups[0] = [ages for _, ages in sorted(_grouped(self.states).items())]
        for fleet, own, fitted, settings in zip(
            self.fleets, groups, self.fitted, self.settings, strict=True
        ):
            first, last = min(*fitted, *fleet.observed), max(*fitted, *fleet.observed)
            flat = max(first, (last if fleet is self.fleets[0] else fleet.ages[-1]) - 1)
            if own != list(_grouped({a: min(a, flat) for a in range(first, last + 1)}).values()):
                settings["catchability_groups"] = own
            last = last if fleet.has_ages else self.ages[-1]
            settings |= {"first_age": first, "last_age": last, "flat_above_age": min(flat, last)}
        if powers := self.config.matrix("keyQpow", self.names, self.ages):
            self._set("power_groups", self._at_fitted_ages("keyQpow", powers, [0], optional=True))
        self._walk()

    def _walk(self) -> None:
        config, settings = self.config, self.settings[0]
        code = 2 if (flag := config.integer("corFlag")) is None else flag
        settings["walk_correlation"] = _meaning(config, "corFlag", code, _WALK_CORRELATIONS)
        if rows := config.matrix("keyVarF", self.names, self.ages):
            youngest = {state: ages[0] for state, ages in _grouped(self.states).items()}
            _require(config, "keyVarF", self.names[0], rows[0], youngest.values())
            groups = _grouped({age: rows[0][youngest[state]] for age, state in self.states.items()})
            if len(groups) > 1:
                settings["walk_groups"] = list(groups.values())

    def errors(self) -> None:
        config = self.config
        if self._is_by_fleet("obsLikelihoodFlag"):
            for word in config.words("obsLikelihoodFlag"):
                _meaning(config, "obsLikelihoodFlag", word, {"LN": "lognormal"})
        if rows := config.matrix("keyVarObs", self.names, self.ages):
            self._set("error_groups", self._at_fitted_ages("keyVarObs", rows), one_by_default=True)
        if rows := config.matrix(key := "predVarObsLink", self.names, self.ages):
            indices = [at for at, fleet in enumerate(self.fleets) if not fleet.has_ages]
            self._set("link_groups", self._at_fitted_ages(key, rows, indices, optional=True))
        rows = config.matrix("keyCorObs", self.names, self.ages[:-1])
        words = config.words("obsCorStruct") if self._is_by_fleet("obsCorStruct") else []
        gaps: list[Keys] = [{} for _ in self.fleets]
        for at, word in enumerate(words):
            kind = _meaning(config, "obsCorStruct", word, _ERROR_CORRELATIONS)
            if below_last := range(self.fitted[at][0], self.fitted[at][-1]):
                self.settings[at]["error_correlation"] = kind
                if kind == "ar1":
                    gaps[at] = {age: rows[at][age] if rows else NONE for age in below_last}
                    _require(config, "keyCorObs", self.names[at], gaps[at], below_last)
        self._set("correlation_groups", gaps, one_by_default=True)

    def counted_fish(self) -> None:
        config, oldest = self.config, self.ages[-1]
        key = "keyBiomassTreat"
        codes = config.integers(key) if self._is_by_fleet(key) else None
        for at, fleet in enumerate(self.fleets):
            if not fleet.has_ages:
                code = codes[at] if codes else 0
                if not codes:
                    self.notes.assume(
                        f"{fleet.name} has no ages. Unless index_of is set, it is taken as an index "
                        "of spawning biomass."
                    )
                self.settings[at]["index_of"] = _meaning(config, key, code, _INDICES)
        key = "maxAgePlusGroup"
        flags = config.integers(key) if self._is_by_fleet(key, lone=True) else None
        for fleet, settings, flag in zip(self.fleets, self.settings, flags or (), strict=False):
            if flag not in (0, 1):
                config.refuse(key, f"holds {flag}. Give 1 for a plus group, or 0.")
            elif fleet.ages[-1] == oldest and not flag:
                config.refuse(
                    key,
                    f"is 0 for '{fleet.name}', which reaches age {oldest}. The last age can only "
                    f"be fitted as a plus group, so write 1. {_INSTEAD}",
                )
            elif flag and fleet.has_ages and fleet.observed[-1] == fleet.ages[-1] < oldest:
                settings["plus_group"] = True

    def _is_by_fleet(self, key: str, lone: bool = False) -> bool:
        wanted = f"one for each of {abridged(self.names)}"
        return self.config.has_count(key, [len(self.fleets), *[1] * lone], wanted)

    def _at_fitted_ages(
        self, key: str, rows: list[Keys], skip: Collection[int] = (), optional: bool = False
    ) -> list[Keys]:
        """An age without observations joins a neighbour, rather than have a parameter of its own."""
        kept: list[Keys] = [{} for _ in rows]
        for at, (fleet, row) in enumerate(zip(self.fleets, rows, strict=True)):
            if at in skip:
                continue
            seen = [age for age in fleet.observed if age in self.fitted[at]]
            if not optional:
                _require(self.config, key, self.names[at], row, seen)
            informed = {row[age] for age in seen}
            for age in self.fitted[at]:
                neighbour = max((other for other in seen if other < age), default=seen[0])
                kept[at][age] = row[age if row[age] in informed else neighbour]
        return kept

    def _groups(self, rows: list[Keys]) -> list[list[object]]:
        """Each fleet's groups. One that fleets share is named for the first of them."""
        groups = [_grouped(row) for row in rows]
        users: dict[int, list[str]] = {}
        for fleet, own in zip(self.fleets, groups, strict=True):
            for number, ages in own.items():
                users.setdefault(number, []).append(f"{fleet.name} from age {ages[0]}")
        return [
            [
                {"ages": ages, "shared": users[number][0]} if len(users[number]) > 1 else ages
                for number, ages in own.items()
            ]
            for own in groups
        ]

    def _set(self, name: str, rows: list[Keys], one_by_default: bool = False) -> None:
        for settings, row, own in zip(self.settings, rows, self._groups(rows), strict=True):
            if own and not (one_by_default and own == [list(row)]):
                settings[name] = own
