"""frontfix solve"""

from typing import Annotated

from typer import Option

from ... import harness
from ..arguments import read_case, read_numbers
from ..options import CaseFile, Format, Json, Out, SchemeName, Settings
from ..reporting import report


def solve(
    case: CaseFile,
    settings: Settings = None,
    scheme: SchemeName = None,
    at: Annotated[list[str] | None, Option(metavar="T1,T2,...", help="The times at which to keep a profile.")] = None,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
) -> None:
    """Make one run, with the checks on."""

    def work() -> object:
        return harness.solve(read_case(case, settings), scheme=scheme, times=read_numbers("--at", at or []))

    report(work, style, json, out)
