"""Numbers as programs print them."""

import re

_FLOAT = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eEdD]([-+]?[0-9]+)|([-+][0-9]{3}))?")


def fortran_float(text: str) -> float | None:
    """A float, also as Fortran prints one: 1.0D-03, or 1.0-100 with no letter."""
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return float(text)
    match = _FLOAT.fullmatch(text)
    return float(f"{match[1]}e{match[2] or match[3] or 0}") if match else None
