"""The list of commands."""

from typing import Annotated

from typer import Exit, Option, Typer

from .commands import compare, new, paper, rates, solve, sources, sweep, theory, threshold, verify

app = Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        from .. import __version__

        print(f"frontfix {__version__}")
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


for module in (verify, solve, sources, rates, theory, threshold, sweep, compare, paper, new):
    app.command()(getattr(module, module.__name__.rpartition(".")[2]))
