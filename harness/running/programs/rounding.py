"""How much was lost when numbers were printed."""

import math
from collections.abc import Sequence

import numpy as np

from ....problems.formulas.formula import Array
from ...support.numbers import read_printed

SINGLE_PRECISION = 2.0**-24
_TELLING_DIGITS, _TELLING_VALUES = 8, 8  # With fewer of either, doubles can pass for 32-bit numbers by chance.
TIE_MARGIN = 1.01  # A value that lay halfway between two printed ones is off by the whole half unit.


def digits(cell: str) -> int:
    """Return the number of significant digits."""
    number = read_printed(cell)
    return number.digits if number else 0


def half_unit(cells: Sequence[str], least_digits: int = 0) -> float:
    """Return the rounding of the largest of these numbers, whether their format fixes the digits or the decimals.

    %g drops zeros at the end, so that 1.5 may be good to many digits. The other numbers tell, or else `least_digits`.
    """
    numbers = [number for cell in cells if (number := read_printed(cell)) and number.digits]
    if not numbers:
        return 0.0
    leading, most = max(each.last_place + each.digits for each in numbers), max(each.digits for each in numbers)
    return 0.5 * 10.0 ** (leading - max(most, 0 if any(each.keeps_zeros for each in numbers) else least_digits))


def is_single_precision(cells: Sequence[str], values: Array) -> bool:
    """Tell whether all are 32-bit numbers, as far as they were printed."""
    pairs = zip(cells, values.tolist(), strict=True)
    long = [(cell, value) for cell, value in pairs if digits(cell) >= _TELLING_DIGITS]
    with np.errstate(over="ignore"):
        return len(long) >= _TELLING_VALUES and all(
            abs(float(np.float32(value)) - value) <= TIE_MARGIN * half_unit([cell]) + math.ulp(value)
            for cell, value in long
        )
