"""Which file of a folder holds each ICES table."""

import glob
from collections.abc import Callable
from pathlib import Path

from baranov.engine.errors import InputError, abridged, suggestion
from baranov.engine.io.files import File, Folder, canonical
from baranov.engine.io.lowestoft import holds_surveys, holds_table
from baranov.engine.io.settings import locate
from baranov.engine.models.stock.settings import IcesSettings
from baranov.engine.notes import Notes

_SUFFIXES = (".dat", ".txt", "")
# SAM's name for each file, and the classic one.
BIOLOGY_NAMES = {
    "catch_weight_kg": ("cw", "weca"),
    "weight_kg": ("sw", "west"),
    "maturity": ("mo", "matprop"),
    "natural_mortality": ("nm", "natmor"),
    "fishing_before_spawning": ("pf", "fprop"),
    "natural_before_spawning": ("pm", "mprop"),
}
_NAMES = BIOLOGY_NAMES | {
    "catch_file": ("cn", "canum"),
    "survey_file": ("survey", "fleet"),
    "landed_share": ("lf", "landfrac"),
    "landings_weight_kg": ("lw", "weland"),
    "discards_weight_kg": ("dw", "wedis"),
    "landings": ("lanum", "lanum"),
    "discards": ("disnum", "disnum"),
    "tonnes": ("caton", "caton"),
}
# Where no file has a usual name, these are tried, and what they hold decides.
_OTHER_NAMES: dict[str, tuple[str, Callable[[File], bool]]] = {
    "catch_file": ("cn_*|*_cn_*|*canum*", holds_table),
    "survey_file": ("*survey*|*fleet*|*index*|*tun*", holds_surveys),
}


def _stems(content: str) -> str:
    short, classic = _NAMES[content]
    return f"{short}|*_{short}|*{classic}"


def find_table(folder: Folder, content: str) -> File | None:
    return folder.find(_stems(content), _SUFFIXES)


def _listed(folder: Folder, stems: str = "*", suffixes: tuple[str, ...] = _SUFFIXES) -> list[File]:
    return [file for file in folder if file.stands_for(stems) and file.has_suffix(suffixes)]


def _taken(folder: Folder, file: File) -> File:
    """Finding a file marks it as read, and keeps results from being written over it."""
    path = Path(file.name)
    folder.find(glob.escape(canonical(path.stem)), (path.suffix.lower(),))
    return file


def _named(folder: Folder, setting: str, name: str) -> File:
    for file in folder:
        if canonical(name) in (canonical(file.name), canonical(Path(file.name).name)):
            return _taken(folder, file)
    raise InputError(
        f"{locate(folder.settings(), ('ices', setting))}: {setting} is '{name}', and there is no "
        f"such file. {suggestion(name, [file.name for file in folder])}"
    )


def _candidates(folder: Folder, setting: str) -> list[File]:
    stems, is_of_format = _OTHER_NAMES[setting]
    if usual := _listed(folder, _stems(setting)):
        return [file for file in usual if is_of_format(file)] or usual
    return [file for file in _listed(folder, stems) if is_of_format(file)]


def _chosen(folder: Folder, setting: str, name: str | None) -> File | None:
    if name is not None:
        return _named(folder, setting, name)
    files = _candidates(folder, setting)
    if len(files) > 1:
        raise InputError(
            f"{folder.name}: {abridged(files)} could each be the {setting.replace('_', ' ')}, and "
            f'only one is read. Choose it in settings.toml, under [ices]: {setting} = "{files[0]}".'
        )
    return _taken(folder, files[0]) if files else None


def configuration_file(folder: Folder, settings: IcesSettings, notes: Notes) -> File | None:
    if settings.configuration is None:
        file = folder.find("model", (".cfg",))
    elif settings.configuration.lower() == "none":
        file = None
    else:
        file = _named(folder, "configuration", settings.configuration)
    if others := [other for other in _listed(folder, suffixes=(".cfg",)) if other is not file]:
        say = notes.warn if file is None and settings.configuration is None else notes.append
        say(f"{abridged(others)} was not read. To use it, set configuration under [ices].")
    return file


def unfitted_notes(folder: Folder) -> Notes:
    """On files that SAM may have been given, and that would change its answer."""
    notes = Notes()
    for stems, what in (("tag|tags|tag_*|recap*", "tags"), ("var*|cov*", "supplied variances")):
        if files := _listed(folder, stems):
            notes.warn(f"{abridged(files)} may hold {what}, which are not fitted.")
    return notes


def survey_file(folder: Folder, settings: IcesSettings) -> File | None:
    return _chosen(folder, "survey_file", settings.survey_file)


def catch_file(folder: Folder, settings: IcesSettings) -> File | None:
    """It is an error to have several ICES files, and no catch among them."""
    if catch := _chosen(folder, "catch_file", settings.catch_file):
        return catch
    others = [
        file for name in (*BIOLOGY_NAMES, "survey_file") for file in _listed(folder, _stems(name))
    ]
    if len(others) > 1:
        raise InputError(
            f"{folder.name}: it has ICES files ({abridged(others, 3)}), and none is named as the "
            "catch numbers. Add those as cn.dat, or under a name that ends in CANUM, or set "
            "catch_file under [ices] in settings.toml."
        )
    return None
