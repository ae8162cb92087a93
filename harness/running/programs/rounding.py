"""How much was lost when numbers were printed."""

import re
from collections.abc import Sequence

import numpy as np

from ....problems.formulas.formula import Array

_PARTS = re.compile(r"[-+]?(\d*)\.?(\d*)[eEdD]?([-+]?\d+)?")
SINGLE_PRECISION = 2.0**-24


def digits(cell: str) -> int:
    """The significant ones."""
    parts = _PARTS.fullmatch(cell)
    return len((parts[1] + parts[2]).lstrip("0")) if parts else 0


def half_unit(cells: Sequence[str], least_digits: int = 0) -> float:
    """The rounding of the largest of these numbers, whether their format fixes the digits or the decimals.

    %g drops zeros at the end, so that 1.5 may be good to many digits. The other numbers tell, or else `least_digits`.
    """
    parts = [found for cell in cells if digits(cell) and (found := _PARTS.fullmatch(cell))]
    if not parts:
        return 0.0
    places = [min(int(found[3] or 0) - len(found[2]), 290) for found in parts]
    counts = [digits(found[0]) for found in parts]
    leading = max(place + count for place, count in zip(places, counts, strict=True))
    keeps_zeros = any(len(found[2]) > 1 and found[2].endswith("0") for found in parts)
    return 0.5 * 10.0 ** min(leading - max(*counts, 0 if keeps_zeros else least_digits), 300)


def is_single_precision(cells: Sequence[str], values: Array) -> bool:
    """Whether all are 32-bit numbers, as far as they were printed. It takes 8 digits, and several values, to tell."""
    long = [(cell, value) for cell, value in zip(cells, values.tolist(), strict=True) if digits(cell) >= 8]
    with np.errstate(over="ignore"):
        return len(long) >= 8 and all(
            abs(float(np.float32(value)) - value) <= 1.01 * half_unit([cell]) + 1e-16 * abs(value)
            for cell, value in long
        )
