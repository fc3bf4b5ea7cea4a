import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
import urllib.request
import venv
import zipfile
from importlib.metadata import packages_distributions

from support.environment import ROOT, baranov, serving

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
FOLDERS = ("apps", "data", "engine", "explorer")
SOURCES = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
# A module may import only from its own layer and those before it.
LAYERS = (
    "baranov.engine.arrays baranov.engine.errors",
    "baranov.engine.io baranov.engine.inference baranov.engine.biology baranov.engine.ensemble",
    "baranov.engine.result baranov.engine.inputs",
    "baranov.engine.models",
    "baranov.engine",
    "baranov.data",
    "baranov.explorer bokeh holoviews panel panel_material_ui",
    "baranov.apps",
)


def dotted(path):
    return ".".join(["baranov", *path.relative_to(ROOT).with_suffix("").parts])


def layer(module):
    matches = [
        (len(prefix), rank)
        for rank, prefixes in enumerate(LAYERS)
        for prefix in prefixes.split()
        if f"{module}.".startswith(f"{prefix}.")
    ]
    return max(matches, default=(0, 0))[1]


def imports():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path, base + alias.name) for alias in node.names)


def test_imports_run_one_way():
    assert [(path, name) for path, name in imports() if layer(name) > layer(dotted(path))] == []


def test_every_library_that_is_imported_is_declared_with_a_lower_bound():
    def plain(name):
        return name.lower().replace("_", "-")

    declared = {
        plain(re.match(r"([\w-]+)>=", line)[1]) for line in PROJECT["project"]["dependencies"]
    }
    imported = {name.split(".")[0] for _, name in imports()} - {"baranov", *sys.stdlib_module_names}
    installed = packages_distributions()
    assert {plain(installed.get(name, [name])[0]) for name in imported} - declared == set()


def test_every_package_is_listed():
    listed = PROJECT["tool"]["setuptools"]["packages"]
    assert set(listed) == {dotted(path.parent) for path in SOURCES}


def test_a_wheel_runs_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", source], check=True, capture_output=True
    )
    (wheel,) = (source / "dist").iterdir()
    assert {name.split("/")[0].split("-")[0] for name in zipfile.ZipFile(wheel).namelist()} == {
        "baranov"
    }
    venv.create(tmp_path / "env", symlinks=os.name != "nt", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    subprocess.run([scripts / "pip", "install", "--quiet", "--no-compile", wheel], check=True)
    shutil.rmtree(source)

    command = [scripts / "baranov"]
    assert "Converged" in baranov("fit", "whitefish", command=command, cwd=tmp_path).stdout
    with serving(command, cwd=tmp_path) as address:
        for route in ("", *(path.stem for path in (ROOT / "apps").glob("[a-z]*.py"))):
            assert (
                b"<title>Baranov"
                in urllib.request.urlopen(f"{address}/{route}", timeout=120).read()
            )
