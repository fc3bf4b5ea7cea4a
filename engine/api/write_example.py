from os import PathLike
from pathlib import Path

from baranov.engine.errors import InputError, suggestion
from baranov.engine.io.bundled import example_folders
from baranov.engine.io.files import Folder
from baranov.engine.io.guide import GUIDE_NAME, column_guide
from baranov.engine.io.saving import replacing
from baranov.engine.kinds import kind_in


def write_example(name: str, folder: str | PathLike[str]) -> list[Path]:
    """Write an editable copy of an example, and return its data files. Nothing is overwritten.

    Beside them, columns.md says what each column means.
    """
    examples, folder = example_folders(), Path(folder)
    if name not in examples:
        raise InputError(f"There is no example '{name}'. {suggestion(name, list(examples))}")
    copies = {folder / path.name: path for path in sorted(examples[name].iterdir())}
    if taken := [str(copy) for copy in (*copies, folder / GUIDE_NAME) if copy.exists()]:
        raise InputError(f"{', '.join(taken)} would be overwritten. Choose a new folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be created ({error.strerror}). Choose another."
        ) from None
    for copy, original in copies.items():
        with replacing(copy) as temporary:
            temporary.write_bytes(original.read_bytes())
    kind = kind_in(Folder.on_disk(examples[name]))
    with replacing(folder / GUIDE_NAME) as temporary:
        temporary.write_text(column_guide(f"The columns of {name}", kind.tables), encoding="utf-8")
    return list(copies)
