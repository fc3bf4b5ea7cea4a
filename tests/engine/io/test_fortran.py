import re

import numpy as np
import pytest
import xarray as xr

from baranov import engine
from support import saving
from support.stocks import random_stock

SMALL = random_stock(3, years=20, ages=6, fleets=1)
ICES = saving.ices_files(SMALL.stock, SMALL.truth)
ASAP = saving.asap_file(SMALL.stock, SMALL.truth, np.ones((1, 20, 6)), [1] * 6)


@pytest.mark.parametrize("files", [ICES, {"a.dat": ASAP}], ids=["ices", "asap"])
@pytest.mark.parametrize("exponent", ["e{:+04}", "D{:+03}"])
def test_exponents_as_c_and_fortran_write_them(files, exponent):
    def respelt(number):
        digits, power = f"{float(number[0]):.16e}".split("e")
        return (digits + exponent.format(int(power))).encode()

    changed = {name: re.sub(rb"\d+\.\d+(e-\d+)?", respelt, text) for name, text in files.items()}
    assert changed != files
    xr.testing.assert_equal(engine.load(changed).to_dataset(), engine.load(files).to_dataset())
