"""The list of commands."""

from click import Context, Group, group, version_option

from .. import __version__
from .commands import compare, new, paper, rates, solve, sources, sweep, theory, threshold, verify

_COMMANDS = [
    getattr(module, module.__name__.rpartition(".")[2])
    for module in (verify, solve, sources, rates, theory, threshold, sweep, compare, paper, new)
]


class _InGivenOrder(Group):
    def list_commands(self, ctx: Context) -> list[str]:
        return list(self.commands)


@group("frontfix", cls=_InGivenOrder, commands=_COMMANDS, context_settings={"show_default": True})
@version_option(__version__, message="frontfix %(version)s", help="Print the version.")
def app() -> None:
    """Verify schemes for reaction-diffusion equations with free boundaries.

    Exit codes: 0 passed, 1 something failed, 2 bad input, 3 nothing failed but something is inconclusive.
    """
