"""The one reader of numbers as programs print them, alone and in rows."""

import math
import re
from typing import NamedTuple

# Fortran writes 1.0D-03, and 1.0-100 with no letter.
NUMBER = r"(?i:[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+|[-+][0-9]{3}(?![0-9.]))?|nan|inf(?:inity)?))"
_NUMBER = re.compile(NUMBER)
_PARTS = re.compile(r"([-+]?([0-9]*)\.?([0-9]*))[eEdD]?([-+]?[0-9]+)?")
_MICROSOFTS_NAN = re.compile(r"\bnan\(\w*\)|\b1\.#(?:ind|qnan|inf)\w*", re.IGNORECASE)
_LARGEST_PLACE = 290  # A power of ten that is much higher overflows.
_DECORATION = str.maketrans(dict.fromkeys("[](){}|", " ") | {'"': "", "'": ""})
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # A minus sign can fill the gap between two Fortran fields.


class PrintedNumber(NamedTuple):
    """A number, and what its digits say of how it was rounded."""

    value: float
    digits: int = 0  # the significant ones
    last_place: int = 0  # the power of ten of the last digit
    has_exponent: bool = False
    keeps_zeros: bool = False  # Several decimals that end in 0 show that the format drops no zeros.


def with_plain_nans(text: str) -> str:
    """Return the text with "nan" for each of the ways in which Microsoft's C prints what is not finite."""
    return _MICROSOFTS_NAN.sub("nan", text)


def read_printed(text: str) -> PrintedNumber | None:
    """Return the number that the whole text spells, if it does."""
    if not _NUMBER.fullmatch(text) and not _NUMBER.fullmatch(text := with_plain_nans(text)):
        return None
    if (parts := _PARTS.fullmatch(text)) is None:
        return PrintedNumber(float(text))
    mantissa, whole, decimals, exponent = parts.groups()
    last_place = math.floor(max(min(float(exponent or 0) - len(decimals), _LARGEST_PLACE), -2 * _LARGEST_PLACE))
    digits, keeps_zeros = len((whole + decimals).lstrip("0")), len(decimals) > 1 and decimals.endswith("0")
    return PrintedNumber(float(f"{mantissa}e{exponent or 0}"), digits, last_place, bool(exponent), keeps_zeros)


def printed_value(text: str) -> float | None:
    """Return the value of the number that the whole text spells, if it does."""
    number = read_printed(text)
    return None if number is None else number.value


def printed_cells(line: str) -> list[str]:
    """Return the cells of a row. A comma parts them, unless semicolons do and it is the only decimal mark."""
    line = _RUN_TOGETHER.sub(" ", line.translate(_DECORATION)).strip()
    if ";" in line.rstrip(";") and "." not in line:
        line = line.replace(",", ".")
    return re.split(r"\s*[,;]\s*|\s+", line)
