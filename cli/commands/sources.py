"""frontfix sources"""

from collections.abc import Sequence
from pathlib import Path

from click import command, option

from ... import manufactured
from ...harness.support.files import planning_to_write
from ...harness.support.output_folder import output_folder
from ...problems.errors import choose, located
from ..arguments import read_case
from ..options import case_argument, set_option
from ..reporting import guarded, say

_SOURCE_FILES = {
    "latex": "sources.tex",
    "python": "frontfix_sources.py",
    "c": "frontfix_sources.c",
    "fortran": "frontfix_sources.f90",
    "matlab": "frontfix_sources.m",
}


@command
@case_argument
@option("--lang", default="latex", metavar="LANGUAGE", help="latex, python, c, fortran or matlab.")
@set_option
@option("--out", metavar="DIR", help="Also write the file here.")
def sources(case: str, lang: str, settings: Sequence[str], out: str | None) -> None:
    """Print a manufactured case's sources and exact solution."""

    with guarded():
        lang = choose(lang, _SOURCE_FILES, "language")
        with planning_to_write([] if out is None else [Path(out) / _SOURCE_FILES[lang]]):
            problem = read_case(case, settings).problem
        with located(case):
            text = manufactured.sources(problem, lang)
        for warning in problem.warnings:
            say(f"warning: {warning}")
        print(text, end="")
        if out is not None:
            with output_folder(out) as output:
                output.write(_SOURCE_FILES[lang], text)
