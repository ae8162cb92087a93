"""frontfix solve"""

from collections.abc import Sequence

from click import command, option

from ... import harness
from ..arguments import read_case, read_times
from ..options import case_argument, report_options, scheme_option, set_option
from ..reporting import report


@command
@case_argument
@set_option
@scheme_option
@option("--at", multiple=True, metavar="TIMES", help="When to keep a profile: T1,T2,... or A:B:COUNT.")
@option(
    "--tolerance",
    type=float,
    metavar="SHARE",
    help="The error to meet, as a share of the front's travel; by default 0.005.",
)
@option("--no-estimate", is_flag=True, help="Make one run, with no error bar.")
@report_options
def solve(
    case: str,
    settings: Sequence[str],
    scheme: str | None,
    at: Sequence[str],
    tolerance: float | None,
    no_estimate: bool,
    style: str,
    json: bool,
    out: str | None,
) -> None:
    """Make one run, with the checks on, and estimate its error.

    Where the case gives no grid and the default is slow or too coarse, one is picked.
    """

    def work() -> object:
        loaded, times = read_case(case, settings), read_times(at)
        return harness.solve(loaded, scheme=scheme, times=times, tolerance=tolerance, estimate=not no_estimate)

    report("solve", work, style, json, out)
