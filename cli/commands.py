"""The commands. Each imports what it needs only when it runs, so that --help is instant."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from .options import CaseFile, Dask, ExpectOrder, Format, Jobs, Json, Out, SchemeName, Settings

app = Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_SOURCE_FILES = {
    "latex": "sources.tex",
    "python": "frontfix_sources.py",
    "c": "frontfix_sources.c",
    "fortran": "frontfix_sources.f90",
    "matlab": "frontfix_sources.m",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"frontfix {version('frontfix')}")
        raise Exit


@app.callback()
def frontfix(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Verify schemes for reaction-diffusion equations with free boundaries.

    Exit codes: 0 passed, 1 something failed, 2 bad input, 3 nothing failed but something is inconclusive.
    """


@app.command()
def verify(
    cases: Annotated[list[str] | None, Argument(metavar="[CASE]...", help="With none, the built-in suite.")] = None,
    settings: Settings = None,
    scheme: SchemeName = None,
    command: Annotated[
        str | None, Option(metavar="'./solver {M} {N}'", help="A program that prints rows x,u at T.")
    ] = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="The time limit for each run of --command.")] = 60.0,
    expect_order: ExpectOrder = None,
    baseline: Annotated[str | None, Option(metavar="FILE", help="Compare with this stored run.")] = None,
    update_baseline: Annotated[bool, Option("--update-baseline", help="Write the baseline instead.")] = False,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
    jobs: Jobs = None,
    dask: Dask = None,
) -> None:
    """Run refinement studies and property checks."""
    from .. import harness
    from ..problems import InputError
    from .arguments import read_case, read_executor
    from .reporting import report

    def work() -> object:
        if settings and not cases:
            raise InputError("--set needs a case to change")
        if scheme is not None and command is not None:
            raise InputError("give --scheme or --command, not both")
        return harness.verify(
            *[read_case(case, settings) for case in cases or ()],
            scheme=scheme if command is None else harness.Command(command, timeout),
            expect_order=expect_order,
            baseline=baseline,
            update_baseline=update_baseline,
            executor=read_executor(jobs, dask),
        )

    report(work, style, json, out)


@app.command()
def solve(
    case: CaseFile,
    settings: Settings = None,
    scheme: SchemeName = None,
    at: Annotated[list[str] | None, Option(metavar="T1,T2,...", help="The times at which to keep a profile.")] = None,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
) -> None:
    """Make one run, with the checks on."""
    from .. import harness
    from .arguments import read_case, read_numbers
    from .reporting import report

    def work() -> object:
        return harness.solve(read_case(case, settings), scheme=scheme, times=read_numbers("--at", at or []))

    report(work, style, json, out)


@app.command()
def sources(
    case: CaseFile,
    lang: Annotated[str, Option(metavar="LANGUAGE", help="latex, python, c, fortran or matlab.")] = "latex",
    settings: Settings = None,
    out: Annotated[str | None, Option(metavar="DIR", help="Also write the file here.")] = None,
) -> None:
    """Print a manufactured case's sources and exact solution."""
    from .. import manufactured
    from ..harness.support.files import write_whole
    from ..problems.errors import choose, located
    from .arguments import read_case
    from .reporting import guarded

    with guarded():
        lang, problem = choose(lang, _SOURCE_FILES, "language"), read_case(case, settings).problem
        with located(case):
            text = manufactured.sources(problem, lang)
        print(text, end="")
        if out is not None:
            write_whole(Path(out) / _SOURCE_FILES[lang], text)


@app.command()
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
    from .. import harness
    from .reporting import report

    report(lambda: harness.rates(file, values=values, dimension=dimension, expect_order=expect_order), style, json, out)


@app.command()
def theory(
    case: CaseFile, settings: Settings = None, style: Format = "text", json: Json = False, out: Out = None
) -> None:
    """Give L, the largest guaranteed step, critical size and speed."""
    from .. import harness
    from .arguments import read_case
    from .reporting import report

    report(lambda: harness.theory(read_case(case, settings)), style, json, out)


@app.command()
def threshold(
    case: CaseFile,
    vary: Annotated[str, Option(metavar="NAME", help="mu, another key of the problem, or a parameter.")],
    between: Annotated[
        tuple[float, float], Option(metavar="A B", help="One value that vanishes and one that spreads.")
    ],
    tolerance: Annotated[float, Option(metavar="WIDTH", help="The bracket's relative width.")] = 1e-4,
    settings: Settings = None,
    scheme: SchemeName = None,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
) -> None:
    """Find where vanishing turns to spreading.

    The threshold is the equation's; with --scheme, it is that scheme's on the case's grid.
    """
    from .. import harness
    from .arguments import read_case
    from .reporting import report

    def work() -> object:
        return harness.threshold(read_case(case, settings), vary, between, scheme=scheme, tolerance=tolerance)

    report(work, style, json, out)


@app.command()
def sweep(
    case: CaseFile,
    vary: Annotated[list[str], Option(metavar="NAME=A:B:COUNT", help="Even steps, or a list NAME=1,2,5; repeatable.")],
    to_end: Annotated[bool, Option("--to-end", help="Run to T even when the fate is known.")] = False,
    settings: Settings = None,
    scheme: SchemeName = None,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
    jobs: Jobs = None,
    dask: Dask = None,
) -> None:
    """Give fate and final front over a grid of parameters.

    With --out, finished runs are saved as they end, and the same command resumes.
    """
    from .. import harness
    from .arguments import read_case, read_executor, read_ranges
    from .reporting import report

    def work() -> object:
        loaded, ranges, executor = read_case(case, settings), read_ranges(vary), read_executor(jobs, dask)
        return harness.sweep(loaded, ranges, scheme=scheme, to_end=to_end, out=out, executor=executor)

    report(work, style, json, out)


@app.command()
def compare(
    case: Annotated[str, Argument(metavar="[CASE]", help="A case file or a built-in case.")] = "example-4.1-spreading",
    settings: Settings = None,
    schemes: Annotated[
        list[str] | None, Option("--scheme", metavar="NAME", help="Add your own scheme; repeatable.")
    ] = None,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
) -> None:
    """Compare the schemes' work, precision and largest safe step."""
    from .. import harness
    from .arguments import read_case
    from .reporting import report

    report(lambda: harness.compare(read_case(case, settings), schemes=schemes or ()), style, json, out)


@app.command()
def paper(
    quick: Annotated[bool, Option("--quick", help="Use dt = dz = 0.005 in place of 0.001.")] = False,
    style: Format = "text",
    json: Json = False,
    out: Out = None,
    jobs: Jobs = None,
    dask: Dask = None,
) -> None:
    """Redraw the paper's figures and test its claims."""
    from .. import harness
    from .arguments import read_executor
    from .reporting import report

    report(lambda: harness.paper(quick=quick, executor=read_executor(jobs, dask)), style, json, out)


@app.command()
def new(
    file: Annotated[str, Argument(metavar="FILE", help="The file to create.")],
    like: Annotated[str, Option(metavar="CASE", help="Copy this built-in case.")] = "template",
) -> None:
    """Write a commented case file to start from."""
    from ..harness.cases.built_in import shipped_text
    from ..harness.support.files import write_whole
    from ..problems import InputError
    from .reporting import guarded, say

    with guarded():
        if Path(file).exists() or Path(file).is_symlink():
            raise InputError(f"{file}: it exists already, and was left as it is")
        write_whole(file, shipped_text(like))
        say(f"frontfix: wrote {file}; next: frontfix verify {file}")
