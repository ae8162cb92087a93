"""Keeps users' text as text, in each kind of output."""

import re
from collections.abc import Callable, Iterable

from .latex_text import checked_maths, latex_text

# In Markdown these would end a cell, or start HTML, a link or emphasis, even between dollar signs.
_MARKDOWN_MATHS = {
    r"\|": r"\Vert ",
    "|": r"\vert ",
    "<": r"\lt ",
    ">": r"\gt ",
    "*": r"\ast ",
    "[": r"\lbrack ",
    "]": r"\rbrack ",
    r"\{": r"\lbrace ",
    r"\}": r"\rbrace ",
    r"\,": r"\thinspace ",
    r"\;": r"\thinspace ",
    r"\:": r"\thinspace ",
    r"\!": "",
}


def printable(text: str) -> str:
    """Return one line with no control characters, which could move a terminal's cursor or end a comment."""
    return "".join(
        character if character.isprintable() else " " if character.isspace() else ascii(character)[1:-1]
        for character in text
    )


def latex(text: str) -> str:
    return latex_text(printable(text))


def _with_maths(text: str, write_text: Callable[[str], str], write_maths: Callable[[str], str | None]) -> str:
    """Write the text and the maths in it. Maths that cannot be written safely is written as text."""
    parts = re.split(r"(\$[^$]+\$)", printable(text))
    maths = [checked_maths(part[1:-1]) if index % 2 else None for index, part in enumerate(parts)]
    return "".join((each and write_maths(each)) or write_text(part) for part, each in zip(parts, maths, strict=True))


def latex_with_maths(text: str) -> str:
    """Escape a user's head for LaTeX, but let $L_2$ stay maths."""
    return _with_maths(text, latex, "${}$".format).replace("$$", "${}$")


def figure_with_maths(text: str) -> str:
    return _with_maths(text, lambda part: part.replace("$", r"\$"), "${}$".format)


def markdown(text: str) -> str:
    text = re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;")


def markdown_with_maths(text: str) -> str:
    return _with_maths(text, markdown, _markdown_maths).replace("$$", "$ $")


def _markdown_maths(maths: str) -> str | None:
    maths = re.sub(r"\\.|.", lambda token: _MARKDOWN_MATHS.get(token[0], token[0]), maths)
    # An underscore after a brace or a space would open emphasis, unless a space follows it.
    maths = re.sub(r"(?<![^\W_])_", "_ ", maths).strip()
    return None if re.search(r"\\[^A-Za-z ]|\\$", maths) or not maths else f"${maths}$"


def markdown_paragraph(escaped: str) -> str:
    """Escape the marks that have a meaning only at the start of a line: of a heading, a quotation or a list."""
    return re.sub(r"^(\d*)((?<=\d)[.)]|(?<!\d)[-+#>=])", r"\1\\\2", escaped.lstrip())


def spreadsheet(text: str) -> str:
    """Escape a cell for CSV. A leading quote stops a spreadsheet from running the cell as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def file_names(names: Iterable[str]) -> list[str]:
    """Return safe, distinct names for files and labels, also where letter case does not count."""
    taken: list[str] = []
    for name in names:
        stem = re.sub(r"[^a-z0-9]+", "-", name.casefold())[:80].strip("-") or "unnamed"
        taken.append(
            next(free for k in range(len(taken) + 1) if (free := f"{stem}-{k + 1}" if k else stem) not in taken)
        )
    return taken
