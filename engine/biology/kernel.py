"""An element-wise expression, written once, and run by whichever library is faster at its size."""

from typing import Any

import numexpr
import numpy as np

from baranov.engine.arrays import Array, exp, log

# numexpr is ahead only from here on, and only with several threads: see benchmarks/kernels.py.
FUSED_FROM = 4_000_000
_FUNCTIONS = {"exp": exp, "log": log, "sqrt": np.sqrt, "__builtins__": {}}


class Kernel:
    def __init__(self, expression: str) -> None:
        self.expression = " ".join(expression.split())
        self._code = compile(self.expression, "<kernel>", "eval")

    def with_numpy(self, **operands: Any) -> Array:
        return eval(self._code, _FUNCTIONS, operands)

    def with_numexpr(self, **operands: Any) -> Array:
        return numexpr.evaluate(self.expression, local_dict=operands, global_dict={})

    def __call__(self, **operands: Any) -> Array:
        """The first operand is the largest, and decides."""
        fused = next(iter(operands.values())).size >= FUSED_FROM and numexpr.get_num_threads() > 1
        return self.with_numexpr(**operands) if fused else self.with_numpy(**operands)
