"""The options that commands share."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from click import argument, option


def _together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda function: reduce(lambda inner, each: each(inner), reversed(options), function)


case_argument = argument("case", help="A case file, or the name of a built-in case.")
set_option = option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="Override a key of the problem, its parameters or its grid; repeatable.",
)
scheme_option = option(
    "--scheme", metavar="NAME", help="implicit, second-order, explicit, bdf2, spectral, file.py:Class or module:Class."
)
expect_order_option = option("--expect-order", type=float, metavar="P", help="The order at which the errors must fall.")
report_options = _together(
    option("--format", "style", default="text", metavar="FORMAT", help="text, markdown, latex or csv."),
    option("--json", is_flag=True, help="Print JSON, and nothing else."),
    option("--out", metavar="DIR", help="Write every format, the figures and an HTML page here."),
)
executor_options = _together(
    option("--jobs", type=int, metavar="N", help="How many cores to use; by default all."),
    option("--dask", metavar="ADDRESS", help="Run on the dask scheduler at this address."),
)
