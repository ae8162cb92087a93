"""frontfix paper"""

from click import command, option

from ... import harness
from ..arguments import read_executor
from ..options import executor_options, report_options
from ..reporting import report


@command
@option("--quick", is_flag=True, help="Use dt = dz = 0.005 in place of 0.001.")
@report_options
@executor_options
def paper(quick: bool, style: str, json: bool, out: str | None, jobs: int | None, dask: str | None) -> None:
    """Redraw the paper's figures and test its claims."""

    report("paper", lambda: harness.paper(quick=quick, executor=read_executor(jobs, dask)), style, json, out)
