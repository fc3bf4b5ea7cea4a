import io
import zipfile

import openpyxl
import pandas as pd

from baranov.engine.io import export


def test_text_stays_text_in_spreadsheets():
    tables = {"../t": pd.DataFrame({"=name": ["=1+1", "{=1+1}"], "value": [-1.5, 2]})}
    sheet = openpyxl.load_workbook(io.BytesIO(export.workbook(tables)))["t"]
    assert [(c.value, c.data_type) for c in sheet["A"]] == [
        ("=name", "s"),
        ("=1+1", "s"),
        ("{=1+1}", "s"),
    ]
    text = zipfile.ZipFile(io.BytesIO(export.csv_archive(tables))).read("t.csv").decode("utf-8-sig")
    assert text.splitlines()[:2] == ["'=name,value", "'=1+1,-1.5"]
