"""Symbols pasted from a paper, as they would be typed."""

import re
import unicodedata


def _characters(kind: str) -> str:
    """Return the characters that Unicode marks as this kind of variant, from the blocks that mathematics uses."""
    codes = (*range(0xB2, 0x2E5), *range(0x1D2C, 0x1DC0), *range(0x2070, 0x20A0), *range(0x2150, 0x218A))
    return "".join(each for each in map(chr, codes) if unicodedata.decomposition(each).startswith(kind) and each != "º")


_RAISED = _characters("<super>")
# Unicode has no raised point or stroke, so others stand in for them between raised characters.
_SUPERSCRIPT = re.compile(f"[{_RAISED}]+(?:[./⁄∕ᐟ·˙⋅][{_RAISED}]+)*")
_STAND_INS = str.maketrans("ᐟ·˙⋅", "/...")
# A whole number may stand before a fraction, unless it ends a name or another number.
_FRACTION = re.compile(
    rf"(?:(?<![\w.])([0-9]+) ?)?([{_characters('<fraction>')}][₀-₉]*|[⁰¹²³⁴-⁹]+[⁄∕/][₀-₉]+"
    r"|(?<![\w.])[0-9]+⁄[0-9]+(?![\w.]))"
)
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
    """Return symbols pasted from a paper as they would be typed: − is -, μ₁ is mu1, u² is u^(2), 2½ is (2+1/2)."""
    if text.isascii():
        return text
    text = _FRACTION.sub(_typed_fraction, text)
    text = _SUPERSCRIPT.sub(lambda match: f"^({match[0].translate(_STAND_INS)})", text)
    text = re.sub(
        r"√\s*([0-9.]+(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*\b(?!\s*\())?",
        lambda match: " √" + (f"({match[1]})" if match[1] else " "),
        text,
    )
    text = unicodedata.normalize("NFKC", text).translate(_SYMBOLS)
    return re.sub("[α-ωΑ-Ω]+", lambda match: " ".join(map(_spell_greek, match[0])), text)


def _typed_fraction(match: re.Match[str]) -> str:
    fraction = unicodedata.normalize("NFKC", match[2])
    return f"({match[1]}+{fraction})" if match[1] else f"({fraction})"


def _spell_greek(letter: str) -> str:
    name = unicodedata.name(letter, "?").split()[-1].replace("LAMDA", "LAMBDA")
    return name.lower() if letter.islower() else name.capitalize()
