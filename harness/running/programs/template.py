"""The command line of a program: its words, and the placeholders in them."""

import os
import re
import shlex
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

from ....problems.errors import InputError, nearest
from ...support.files import require_not_an_output

SPACE, TIME = frozenset({"M", "nodes", "dx", "dz"}), frozenset({"N", "dt"})
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_MEANT_AS_ONE = re.compile(r"\{\s*[^\W\d][\w .:+*/^-]*\}")  # also {M+1} and {dt:.3e}
_SHELL_OPERATOR = re.compile(r"\||&&|[12&]?>.*|<.*")


def split(template: str, windows: bool = os.name == "nt") -> tuple[str, ...]:
    """Split a command into words as a shell would.

    On Windows only double quotes group words, and a backslash belongs to a path.
    """
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.quotes, lexer.escape = '"', ""
    try:
        return tuple(lexer)
    except ValueError as error:
        raise InputError(f"--command: {error}") from None


class Template:
    def __init__(self, text: str) -> None:
        self.text, self.words = text, split(text)
        self.names = frozenset(_PLACEHOLDER.findall(text))
        program = "".join(self.words[:1])
        if not shutil.which(program):
            raise InputError(f"--command: '{program}' is not a program that can be run{_why_not(program)}")
        # A word may be an option such as --input=data.csv, or a whole line for a shell.
        for word in {*self.words, *re.split(r"""[\s=<>;|&()'",]+""", text)} - {""}:
            if os.path.isfile(word):  # noqa: PTH113, since Path raises on a name that is too long
                require_not_an_output(word)
        if not self.names & (SPACE | TIME):
            slips = self.slips([*sorted(SPACE | TIME), "output"])
            raise InputError("; ".join(["--command: it must pass the grid on, as in './solver {M} {N}'", *slips[:1]]))

    def slips(self, known: Collection[str]) -> list[str]:
        """Return a warning for each word that reaches the program as it stands, though it was hardly meant to."""
        found = [
            f"{word} is not a placeholder, so the program gets it as it stands; {nearest(word[1:-1], known)}"
            for word in dict.fromkeys(_MEANT_AS_ONE.findall(self.text))
            if word[1:-1] not in known
        ]
        if operator := next((word for word in self.words if _SHELL_OPERATOR.fullmatch(word)), None):
            found.append(
                f"'{operator}' needs a shell, so the program gets it as an argument; put it all in sh -c \"...\""
            )
        return found

    def filled(self, values: Mapping[str, object]) -> list[str]:
        return [_filled(word, values) for word in self.words]

    def shown(self, values: Mapping[str, object]) -> str:
        return _filled(self.text, values)


def _filled(text: str, values: Mapping[str, object]) -> str:
    return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), text)


def _why_not(program: str) -> str:
    if not os.path.isfile(program):  # noqa: PTH113, since Path raises on a name that is too long
        return ""
    if os.access(program, os.X_OK):
        return f"; write ./{program}"
    starts = {".py": "python3 {}", ".m": "octave {}", ".jl": "julia {}", ".R": "Rscript {}", ".sh": "sh {}"}
    start = starts.get(Path(program).suffix)
    return f"; write {start.format(program)}" if start else "; compile it, or make it executable"
