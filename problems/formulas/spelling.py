"""Symbols pasted from a paper, as they would be typed."""

import re
import unicodedata

_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SYMBOLS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("×·⋅∗∙", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u200b\ufeff\u2061", "")
    | {"√": "sqrt", "∆": "Δ", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
)
SMALL_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
SMALL_GREEK += " upsilon phi chi psi omega"
# The letters that LaTeX and matplotlib know by name, as a pattern.
GREEK = "|".join(SMALL_GREEK.split()) + "|Gamma|Delta|Theta|Lambda|Xi|Sigma|Phi|Psi|Omega"


def plain(text: str) -> str:
    """Symbols pasted from a paper as they would be typed: − is -, μ₁ is mu1, u² is u^(2)."""
    text = _SUPERSCRIPT.sub(lambda match: f"^({match[0]})", text)
    text = unicodedata.normalize("NFKC", text).translate(_SYMBOLS)
    return re.sub("[α-ωΑ-Ω]+", lambda match: " ".join(map(_spell_greek, match[0])), text)


def _spell_greek(letter: str) -> str:
    name = unicodedata.name(letter, "?").split()[-1].replace("LAMDA", "LAMBDA")
    return name.lower() if letter.islower() else name.capitalize()
