import pandas as pd
import pytest

from baranov import engine
from baranov.engine.io.bundled import example_folders


@pytest.mark.parametrize("name", example_folders())
def test_a_template_explains_its_own_columns(name, tmp_path):
    for path in engine.write_example(name, tmp_path):
        if path.suffix == ".csv":
            guide = (tmp_path / "columns.md").read_text(encoding="utf-8")
            section = guide.split(f"# {path.name}\n")[1].split("\n#")[0]
            unexplained = [name for name in pd.read_csv(path) if f"`{name}`" not in section]
            assert not unexplained or "One for each prey" in section
