"""frontfix rates"""

from collections.abc import Sequence

from click import argument, command, option

from ... import harness
from ..options import expect_order_option, report_options
from ..reporting import report


@command
@argument("file", metavar="FILE", help="Steps or counts with errors: text, CSV, Markdown, LaTeX or a spreadsheet.")
@option("--values", is_flag=True, help="The columns are results, to be extrapolated to step zero.")
@option(
    "--step",
    metavar="COLUMN",
    help="The column that is refined, by name or number. Add :step, :count or :level to say what it holds.",
)
@option("--errors", multiple=True, metavar="COLUMN,...", help="The columns to judge, and no others.")
@option("--ratio", type=float, metavar="R", help="For a table with no step: each level divides the step by R.")
@option("--dimension", type=int, metavar="D", help="The dimension, where a column counts the cells of the whole grid.")
@expect_order_option
@report_options
def rates(
    file: str,
    values: bool,
    step: str | None,
    errors: Sequence[str],
    ratio: float | None,
    dimension: int | None,
    expect_order: float | None,
    style: str,
    json: bool,
    out: str | None,
) -> None:
    """Find orders, or extrapolate, from a table that you have."""

    def work() -> object:
        return harness.rates(
            file,
            values=values,
            dimension=dimension,
            expect_order=expect_order,
            step=step,
            errors=list(errors) or None,
            ratio=ratio,
        )

    report("rates", work, style, json, out)
