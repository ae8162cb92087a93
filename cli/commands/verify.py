"""frontfix verify"""

from collections.abc import Sequence
from dataclasses import replace

from click import argument, command, option

from ... import harness
from ...problems.errors import InputError
from ..arguments import read_case, read_executor, read_ranges
from ..options import executor_options, expect_order_option, report_options, set_option
from ..reporting import report


@command
@argument(
    "cases", nargs=-1, metavar="[CASE]...", help="Case files or built-in cases. With none, the built-in suite is run."
)
@set_option
@option(
    "--scheme",
    multiple=True,
    metavar="NAME",
    help="A built-in name, file.py:Class or module:Class. Several stand side by side.",
)
@option("--vary", multiple=True, metavar="NAME=1,5,10", help="Values of a parameter, to stand side by side.")
@option(
    "--columns",
    multiple=True,
    metavar="NAME,...",
    help="The table's columns, from max, l2, front, max-in-time, h1, speed and cpu.",
)
@option("--command", metavar="'./solver {M} {N}'", help="A program that prints rows x,u at T.")
@option("--timeout", type=float, default=60.0, metavar="SECONDS", help="The time limit for each run of --command.")
@option("--max-dt", metavar="'0.4*dx^2/d'", help="The step limit of an explicit --command.")
@expect_order_option
@option("--baseline", metavar="FILE", help="Compare with this stored run.")
@option("--update-baseline", is_flag=True, help="Write the baseline instead.")
@option("--suite", is_flag=True, help="Also verify variants of each case, to find the faults that it hides.")
@option("--tables", is_flag=True, help="Print every table of the suite.")
@report_options
@executor_options
def verify(
    cases: Sequence[str],
    settings: Sequence[str],
    scheme: Sequence[str],
    vary: Sequence[str],
    columns: Sequence[str],
    command: str | None,
    timeout: float,
    max_dt: str | None,
    expect_order: float | None,
    baseline: str | None,
    update_baseline: bool,
    suite: bool,
    tables: bool,
    style: str,
    json: bool,
    out: str | None,
    jobs: int | None,
    dask: str | None,
) -> None:
    """Measure a solver's orders of convergence, and give a verdict."""

    def work() -> object:
        if settings and not cases:
            raise InputError("--set needs a case to change")
        if scheme and command is not None:
            raise InputError("give --scheme or --command, not both")
        if max_dt is not None and command is None:
            raise InputError("--max-dt is for --command; a scheme gives its limit in its method max_dt")
        result = harness.verify(
            *[read_case(case, settings) if settings else case for case in cases],
            scheme=(list(scheme) or None) if command is None else harness.Command(command, timeout, max_dt),
            vary=read_ranges(vary),
            columns=list(columns) or None,
            expect_order=expect_order,
            baseline=baseline,
            update_baseline=update_baseline,
            executor=read_executor(jobs, dask),
            suite=suite,
        )
        return replace(result, brief=False) if tables else result

    report("verify", work, style, json, out)
