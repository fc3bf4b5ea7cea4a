"""What was read, in words and as tables."""

from collections import defaultdict

import pandas as pd

from baranov.engine.api.load import Inputs
from baranov.explorer.components import html


def input_tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """The arrays that share their axes, as one long table each."""
    data, groups = inputs.to_dataset(), defaultdict(list)
    for name, array in data.items():
        if array.ndim:
            groups[array.dims].append(name)
    return {
        f"input by {', '.join(map(str, axes))}": data[names].to_dataframe(axes).reset_index()
        for axes, names in groups.items()
    }


def preview(inputs: Inputs, rows: int = 5) -> str:
    tables = "".join(
        html.heading(f"{name}: the first of {len(table):,} rows") + html.table(table.head(rows), 7)
        for name, table in input_tables(inputs).items()
    )
    facts = html.bullets(inputs.describe())
    return (
        f'<div class="box"><b>What was read</b>{facts}{html.folded("The first rows", tables)}</div>'
    )
