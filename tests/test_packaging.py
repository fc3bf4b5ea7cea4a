import ast
import os
import shutil
import subprocess
import sys
import tomllib
import urllib.request
import venv
import zipfile

from support.environment import ROOT, baranov, serving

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


def test_imports_run_one_way():
    backwards = []
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = [base + alias.name for alias in node.names]
                backwards += [(path, name) for name in names if layer(name) > layer(dotted(path))]
    assert backwards == []


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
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
    venv.create(tmp_path / "env", with_pip=True)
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
