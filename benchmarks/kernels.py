"""Where numexpr beats NumPy on each fused kernel.

Usage: python benchmarks/kernels.py
"""

import gc
import timeit

import numexpr
import numpy as np

from baranov import engine  # noqa: F401  (importing it creates the kernels)
from baranov.engine.biology.kernel import Kernel

SIZES = (1_000, 100_000, 1_000_000, 4_000_000)


def ratio(kernel, size):
    names = numexpr.NumExpr(kernel.expression).input_names
    operands = {name: np.random.default_rng(0).uniform(0.5, 1, size) for name in names}
    numpy_time, fused_time = (
        min(timeit.repeat(lambda f=f: f(**operands), number=max(1_000_000 // size, 1), repeat=4))
        for f in (kernel.with_numpy, kernel.with_numexpr)
    )
    return numpy_time / fused_time


for threads in (1, 2):
    numexpr.set_num_threads(threads)
    print(f"NumPy's time over numexpr's with {threads} thread(s), at {SIZES} elements")
    for kernel in [item for item in gc.get_objects() if isinstance(item, Kernel)]:
        print(*(f"{ratio(kernel, size):5.2f}" for size in SIZES), "", kernel.expression)
