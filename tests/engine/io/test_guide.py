from pathlib import Path

import pandas as pd
import pytest

from baranov import engine
from baranov.engine.examples import example_folders
from baranov.engine.io.guide import column_guide
from baranov.engine.kinds import KINDS

PAGE = Path(__file__).parents[3] / "docs" / "columns.md"


def test_every_column_has_a_meaning():
    columns = [column for kind in KINDS for table in kind.tables.values() for column in table]
    assert [column.name for column in columns if not column.meaning] == []


def test_the_manual_lists_every_column_as_it_is_declared():
    page = PAGE.read_text(encoding="utf-8")
    for kind in KINDS:
        for table in column_guide(kind.title, kind.tables, depth=2).split("###")[1:]:
            assert table.strip() in page, f"{PAGE.name} should hold:\n{table}"


@pytest.mark.parametrize("name", example_folders())
def test_a_template_explains_its_own_columns(name, tmp_path):
    for path in engine.write_example(name, tmp_path):
        if path.suffix == ".csv":
            guide = (tmp_path / "columns.md").read_text(encoding="utf-8")
            section = guide.split(f"# {path.name}\n")[1].split("\n#")[0]
            unexplained = [name for name in pd.read_csv(path) if f"`{name}`" not in section]
            assert not unexplained or "One for each prey" in section
