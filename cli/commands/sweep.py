"""frontfix sweep"""

from collections.abc import Sequence

from click import command, option

from ... import harness
from ..arguments import read_case, read_executor, read_ranges
from ..options import case_argument, executor_options, report_options, scheme_option, set_option
from ..reporting import report


@command
@case_argument
@option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=A:B:COUNT",
    help="COUNT values from A to B, or a list as in NAME=1,2,5. Repeatable.",
)
@option("--to-end", is_flag=True, help="Run to T even when the fate is known.")
@option("--no-estimate", is_flag=True, help="Leave out the runs' errors.")
@set_option
@scheme_option
@report_options
@executor_options
def sweep(
    case: str,
    vary: Sequence[str],
    to_end: bool,
    no_estimate: bool,
    settings: Sequence[str],
    scheme: str | None,
    style: str,
    json: bool,
    out: str | None,
    jobs: int | None,
    dask: str | None,
) -> None:
    """Find the fate and the fronts for many values of some parameters.

    With --out, finished runs are saved as they end, and the same command resumes.
    """

    def work() -> object:
        loaded, ranges, executor = read_case(case, settings), read_ranges(vary), read_executor(jobs, dask)
        return harness.sweep(
            loaded, ranges, scheme=scheme, to_end=to_end, out=out, executor=executor, estimate=not no_estimate
        )

    report("sweep", work, style, json, out)
