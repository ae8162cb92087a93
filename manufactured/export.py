"""The sources of a problem with a known solution, in the language asked for."""

from ..problems import Problem
from ..problems.errors import InputError, choose
from .source_code import LANGUAGES, write_code
from .source_latex import write_latex


def sources(problem: Problem, lang: str) -> str:
    """The sources and the exact solution in "latex", "python", "c", "fortran" or "matlab"."""
    lang = choose(lang, ("latex", *LANGUAGES), "language")
    if problem.solution is None:
        raise InputError("there are no sources without a known solution; add a [manufactured] table")
    return write_latex(problem) if lang == "latex" else write_code(problem, lang)
