"""frontfix compare"""

from collections.abc import Sequence

from click import argument, command, option

from ... import harness
from ..arguments import read_case
from ..options import report_options, set_option
from ..reporting import report


@command
@argument("case", default="example-4.1-spreading", metavar="[CASE]", help="A case file or a built-in case.")
@set_option
@option("--scheme", "schemes", multiple=True, metavar="NAME", help="Add your own scheme; repeatable.")
@report_options
def compare(
    case: str, settings: Sequence[str], schemes: Sequence[str], style: str, json: bool, out: str | None
) -> None:
    """Compare the schemes' work, precision and largest safe step."""

    report("compare", lambda: harness.compare(read_case(case, settings), schemes=schemes), style, json, out)
