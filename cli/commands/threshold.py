"""frontfix threshold"""

from collections.abc import Sequence

from click import command, option

from ... import harness
from ..arguments import read_case
from ..options import case_argument, report_options, scheme_option, set_option
from ..reporting import report


@command
@case_argument
@option("--vary", required=True, metavar="NAME", help="mu, another key of the problem, or a parameter.")
@option(
    "--between", required=True, type=float, nargs=2, metavar="A B", help="One value that vanishes and one that spreads."
)
@option("--tolerance", type=float, default=0.0001, metavar="WIDTH", help="The bracket's relative width.")
@set_option
@scheme_option
@report_options
def threshold(
    case: str,
    vary: str,
    between: tuple[float, float],
    tolerance: float,
    settings: Sequence[str],
    scheme: str | None,
    style: str,
    json: bool,
    out: str | None,
) -> None:
    """Find where vanishing turns to spreading.

    The threshold is the equation's; with --scheme, it is that scheme's on the case's grid.
    """

    def work() -> object:
        return harness.threshold(read_case(case, settings), vary, between, scheme=scheme, tolerance=tolerance)

    report("threshold", work, style, json, out)
