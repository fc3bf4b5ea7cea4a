"""Numbers as the programs that write ICES and ASAP3 files spell them."""

import math
import re

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?")


def fortran_number(word: str) -> float | None:
    """Such as 12, 1.0e+003 or 1.0D-02. None for anything else."""
    word = word.lower().replace("\u2212", "-")
    value = float(word.replace("d", "e")) if _NUMBER.fullmatch(word) else math.inf
    # Nothing real is larger, and the readers multiply and square what they are given.
    return value if abs(value) < 1e100 else None
