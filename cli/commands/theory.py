"""frontfix theory"""

from collections.abc import Sequence

from click import command

from ... import harness
from ..arguments import read_case
from ..options import case_argument, report_options, set_option
from ..reporting import report


@command
@case_argument
@set_option
@report_options
def theory(case: str, settings: Sequence[str], style: str, json: bool, out: str | None) -> None:
    """Give the critical size, the spreading speed and the safe time step."""

    report("theory", lambda: harness.theory(read_case(case, settings)), style, json, out)
