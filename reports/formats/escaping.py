"""Keeps users' text as text, in each kind of output."""

import re
import unicodedata
from collections.abc import Iterable

from ...problems.formulas.spelling import SMALL_GREEK

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "µ": r"$\mu$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "’": "'",
}
_LATEX |= {letter: f"$\\{name}$" for letter, name in zip("αβγδεζηθικλμνξπρστυφχψω", SMALL_GREEK.split(), strict=True)}
_LATEX |= {"Δ": r"$\Delta$", "Ω": r"$\Omega$", "Σ": r"$\Sigma$", "²": "$^2$", "₂": "$_2$"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_MATH_COMMANDS = {
    *SMALL_GREEK.split(),
    "Delta",
    "Omega",
    "infty",
    "ell",
    "max",
    "min",
    "cdot",
    "times",
    "nabla",
    "partial",
    "|",
    ",",
}
_MATH_WRAPPERS = r"\\(?:mathrm|mathit|mathbf|hat|tilde|bar|sqrt)(?=\{)"


def printable(text: str) -> str:
    """One line with no control characters, which could move a terminal's cursor or end a comment."""
    return "".join(
        character if character.isprintable() else " " if character.isspace() else ascii(character)[1:-1]
        for character in text
    )


def latex(text: str) -> str:
    return "".join(map(_latex_character, printable(text))).replace("$$", "${}$")


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    base, *marks = unicodedata.normalize("NFD", character)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex has no glyph for it


def latex_with_maths(text: str) -> str:
    """For a column head: $L_2$ stays maths, provided that it is plain, harmless maths."""
    parts = re.split(r"(\$[^$]+\$)", text)
    return "".join(
        part if index % 2 and _is_plain_maths(part[1:-1]) else latex(part) for index, part in enumerate(parts)
    )


def _is_plain_maths(maths: str) -> bool:
    maths = re.sub(_MATH_WRAPPERS, "", maths)
    maths = re.sub(r"\\([A-Za-z]+|.)", lambda match: "a" if match[1] in _MATH_COMMANDS else "\\", maths)
    while True:
        # Innermost groups first: each must be a run of atoms with at most one subscript and one superscript.
        atom = r"[A-Za-z0-9()|+\-=/.,*<>\[\]]"
        run = rf"(?: *{atom}(?:_{atom}(?:\^{atom})?|\^{atom}(?:_{atom})?)?)* *"
        reduced = re.sub(rf"\{{{run}\}}", "a", maths)
        if reduced == maths:
            return bool(re.fullmatch(run, maths))
        maths = reduced


def markdown(text: str) -> str:
    return (
        re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
        .replace("&", "&amp;")
        .replace("<", "&lt;")
    )


def spreadsheet(text: str) -> str:
    """A leading quote stops a spreadsheet from running the cell as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def file_names(names: Iterable[str]) -> list[str]:
    """Safe, distinct names for files and labels, also where letter case does not count."""
    taken: list[str] = []
    for name in names:
        stem = re.sub(r"[^a-z0-9]+", "-", name.casefold())[:80].strip("-") or "unnamed"
        taken.append(
            next(free for k in range(len(taken) + 1) if (free := f"{stem}-{k + 1}" if k else stem) not in taken)
        )
    return taken
