"""frontfix rates"""

from typing import Annotated

from typer import Argument, Option

from ... import harness
from ..options import ExpectOrder, Format, Json, Out
from ..reporting import report


def rates(
    file: Annotated[str, Argument(metavar="FILE", help="A table: a step or a count, then columns of errors.")],
    values: Annotated[bool, Option("--values", help="The columns are results: extrapolate, and give the GCI.")] = False,
    dimension: Annotated[int, Option(metavar="D", help="The dimension, where the first column counts cells.")] = 1,
    expect_order: ExpectOrder = None,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
) -> None:
    """Find orders, or extrapolate, from a table that you have."""

    report(lambda: harness.rates(file, values=values, dimension=dimension, expect_order=expect_order), style, json, out)
