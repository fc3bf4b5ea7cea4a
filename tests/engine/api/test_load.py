import numpy as np
import pytest
import xarray as xr

from baranov import engine
from baranov.engine.api.load import resolve
from support import saving
from support.environment import shared
from support.marks import slow
from support.stocks import random_stock

EXAMPLES = ("whitefish", slow("huron"), slow("ontario"), "michigan", slow("river"))
SMALL = random_stock(3, years=20, ages=6, fleets=1)
WEIGHTS = np.arange(1, 5)[:, None, None] * np.linspace(0.2, 1.5, 6) * np.ones((20, 1))


def asap():
    return {"a.dat": saving.asap_file(SMALL.stock, SMALL.truth, WEIGHTS, [2, 1, 2, 1, 4, 3])}


def ices():
    return saving.ices_files(SMALL.stock, SMALL.truth)


def contents(inputs):
    """Without row numbers, and with long tables in one order."""
    if hasattr(inputs, "rows"):
        frames = {name: table.sort_index(axis=1) for name, table in inputs._frames.items()}
        return {
            name: table.sort_values(list(table)).to_csv(index=False, float_format="%.10g")
            for name, table in frames.items()
        }
    data = inputs.to_dataset()
    return data.drop_vars([name for name in data.variables if name.endswith("row")])


def each_table(save):
    return lambda tables: dict(save(name, table) for name, table in tables.items())


WAYS = {
    "european": each_table(
        lambda name, t: (
            f"{name.upper()}.CSV",
            (
                "Title\n\n" + t.to_csv(sep=";", decimal=",", index=False, float_format="%.12e")
            ).encode("utf-8-sig"),
        )
    ),
    "unicode text": each_table(
        lambda name, t: (
            f"{name.replace('_', ' ')}.txt",
            t.rename(columns={"year": " Year ", "age": "AGE", "species": "Species"})
            .to_csv(sep="\t", index=False, na_rep="NA", float_format="%.12e")
            .encode("utf-16"),
        )
    ),
    "a workbook": lambda tables: {"all.xlsx": saving.workbook(tables)},
    "a workbook each": each_table(lambda name, t: (f"{name}.xlsx", saving.workbook({"Sheet1": t}))),
    "a zip": lambda tables: {
        "all.zip": saving.zipped(
            {f"../x/{name}.csv": t.to_csv(index=False) for name, t in tables.items()}
        )
    },
    "ages across": each_table(
        lambda name, t: (
            f"{name}.csv",
            (saving.wide(t) if "age" in t and name != "fish" else t).to_csv(index=False).encode(),
        )
    ),
}


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_way_of_saving_gives_the_clean_data(example):
    files = saving.example_files(example)
    tables = {
        name[:-4]: saving.frame(content) for name, content in files.items() if name.endswith("csv")
    }
    clean = contents(engine.load(example))
    for way, save in WAYS.items():
        found = contents(engine.load(save(tables) | {"settings.toml": files["settings.toml"]}))
        if isinstance(clean, dict):
            assert found == clean, way
        else:
            xr.testing.assert_allclose(found, clean, rtol=1e-9)


@pytest.mark.parametrize(
    "path",
    [
        "north_sea_cod",
        "asap/yellowtail.dat",
        slow("asap/summer_flounder.dat"),
        slow("treaty_workbook/whitefish.xlsx"),
    ],
)
def test_real_files_converge_with_no_settings(fitted, path):
    assert fitted(shared(f"data/{path}")).converged


def _workbook():
    files = saving.example_files("whitefish")
    return {
        "a.xlsx": saving.workbook(
            {name: saving.frame(files[f"{name}.csv"]) for name in ("catch", "age_composition")}
        )
    }


def _zip():
    return {"a.zip": saving.zipped(saving.example_files("whitefish"))}


@pytest.mark.parametrize(
    "make",
    [
        asap,
        ices,
        _workbook,
        _zip,
        *(lambda e=e: saving.example_files(e) for e in ("whitefish", "michigan")),
    ],
)
def test_truncated_and_shuffled_files_give_only_clear_errors(make):
    files, rng, refusals = make(), np.random.default_rng(0), []
    for trial in range(30):
        name = rng.choice(list(files))
        lines = files[name].split(b"\n")
        shuffled = b"\n".join(lines[i] for i in rng.permutation(len(lines)))
        try:
            resolve(
                files
                | {
                    name: shuffled
                    if trial % 3 == 0
                    else files[name][: rng.integers(len(files[name]))]
                }
            )
        except engine.InputError as error:
            refusals += error.problems
    assert refusals
    assert all(problem.endswith((".", "?")) for problem in refusals)


def test_a_zip_writes_nothing(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    files = {f"../{name}": content for name, content in saving.example_files("whitefish").items()}
    (inner / "a.zip").write_bytes(saving.zipped(files | {str(tmp_path / "out.txt"): b"x"}))
    assert engine.load("a.zip").fleets == ("trap", "gill")
    assert [path.name for path in tmp_path.rglob("*")] == ["inner", "a.zip"]


def test_limits(monkeypatch):
    large = engine.load(saving.stock_of(100, 40, 10))
    assert large.proportion.shape == (100, 10, 40)
    monkeypatch.setattr("baranov.engine.models.stock.data.limits.memory_limit", lambda: 1e9)
    with pytest.raises(engine.InputError, match="GB of memory"):
        engine.fit(large)
    monkeypatch.setattr("baranov.engine.io.containers.MAX_UNPACKED_BYTES", 1000)
    for files, message in (
        (saving.stock_of(201, 3, 1), "201 years"),
        (saving.stock_of(5, 101, 1), "101 ages"),
        (saving.stock_of(5, 3, 41), "41 fleets"),
        (_zip(), "it unpacks to"),
        (_workbook(), "it unpacks to"),
    ):
        with pytest.raises(engine.InputError, match=message):
            engine.load(files)
