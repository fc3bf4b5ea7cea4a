from pathlib import Path

from baranov.engine.io.guide import column_guide
from baranov.engine.kinds import REGISTRY, kind_named

KINDS = [kind_named(name) for name in REGISTRY]
PAGE = Path(__file__).parents[3] / "docs" / "columns.md"


def test_every_column_has_a_meaning():
    columns = [column for kind in KINDS for table in kind.tables.values() for column in table]
    assert [column.name for column in columns if not column.meaning] == []


def test_the_manual_lists_every_column_as_it_is_declared():
    page = PAGE.read_text(encoding="utf-8")
    for kind in KINDS:
        for table in column_guide("", kind.tables, depth=2).split("###")[1:]:
            assert table.strip() in page, f"{PAGE.name} should hold:\n{table}"
