"""Install Baranov into .venv if need be, then run it.

python run.py               serve the pages
python run.py test          run the tests; further arguments go to pytest
python run.py lint          run ruff and mypy
python run.py fit whitefish any other arguments go to the baranov command
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
PACKAGES = ("apps", "data", "engine", "explorer")


def module(*arguments: str, cwd: Path = ROOT) -> None:
    if status := subprocess.call([PYTHON, "-m", *arguments], cwd=cwd):
        sys.exit(status)


def install(extra: str = "") -> None:
    stamp = ENVIRONMENT / f"installed-{extra}"
    wanted = (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Installing into .venv; the first time takes a minute or two.", file=sys.stderr)
    if not Path(PYTHON).exists():
        venv.create(ENVIRONMENT, with_pip=True)
    module("pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")
    stamp.write_bytes(wanted)


def lint() -> None:
    module("ruff", "check", ".")
    module("ruff", "format", "--check", ".")
    # mypy cannot follow an editable install, so it reads a copy in the installed shape.
    with tempfile.TemporaryDirectory() as folder:
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(folder, "baranov", package))
        options = [
            f"--config-file={ROOT / 'pyproject.toml'}",
            f"--cache-dir={ROOT / '.mypy_cache'}",
        ]
        module("mypy", *options, "--package", "baranov", cwd=Path(folder))


def main(command: str = "serve", *arguments: str) -> None:
    install(command if command in ("test", "lint") else "")
    if command == "test":
        module("pytest", "--numprocesses=2", "--dist=loadfile", *arguments)
    elif command == "lint":
        lint()
    else:
        module("baranov.explorer", command, *arguments, cwd=Path.cwd())


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Baranov needs Python 3.11 or later.")
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
