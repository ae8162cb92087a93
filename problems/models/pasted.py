"""Derivatives pasted from a paper, as they would be typed: uₓ, u_{xx}, h', dh/dt, ∂²u/∂x² and Δu."""

import re
import unicodedata

from ..formulas.parser import NAME
from ..formulas.spelling import plain
from .vocabulary import Vocabulary


def typed_subscripts(text: str) -> str:
    """Return the text with its subscripts typed. This goes before `plain`, which would drop them to the line."""
    text = re.sub("[ₜₓᵣ]+", lambda found: "_" + unicodedata.normalize("NFKC", found[0]), text)
    return re.sub(r"_\{(\w+)\}", r"_\1", text).translate(str.maketrans("′’", "''"))


def typed_laplacians(text: str, vocabulary: Vocabulary) -> str:
    """Return the text with lap(...) for each Δ.

    This goes before `plain`, which would spell it. A parameter such as ΔT stays one.
    """

    def typed(found: re.Match[str]) -> str:
        is_operator = plain(found[1]) in vocabulary.spans and plain(found[0]) not in vocabulary.names
        return f"lap({found[1]})" if is_operator else found[0]

    sign = r"(?<!\w)(?:[Δ∆]|∇²|∇\^2)\s*"
    return re.sub(rf"{sign}(?=\()", "lap", re.sub(rf"{sign}(\w+)", typed, text))


def typed_derivatives(text: str, vocabulary: Vocabulary) -> str:
    def fraction(found: re.Match[str]) -> str:
        word = f"{found[1]}_{found[2] * (2 if '^' in found[0] else 1)}"
        is_users = found[0][0] == "d" and f"d{found[1]}" in vocabulary.names
        return word if word in vocabulary.names and not is_users else found[0]

    def prime(found: re.Match[str]) -> str:
        return f"{found[1]}_{'t' * len(found[2])}" if found[1] in vocabulary.numbers else found[0]

    text = re.sub(rf"(?<!\w)[d∂]\^\(?2\)? ?({NAME})\s*/\s*[d∂](\w)\^(?:2|\(2\))", fraction, text)
    text = re.sub(rf"(?<!\w)[d∂] ?({NAME})\s*/\s*[d∂](\w)\b", fraction, text)
    return re.sub(rf"({NAME})('+)", prime, text)
