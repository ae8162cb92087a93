"""How results behave in Python: they print as tables, in a terminal and in a notebook, and are not true or false."""

from functools import cache
from importlib.metadata import entry_points
from typing import Any, NoReturn


@cache
def _renderer() -> Any:
    # The harness must not import the reports, so they register their renderer with the package.
    return entry_points(group="frontfix.display")["render"].load()


class WithoutTruthValue:
    def __bool__(self) -> NoReturn:
        # Otherwise `assert verify(...)` would pass whatever the verdict.
        raise TypeError(f'a {type(self).__name__} has no truth value; test its status, as in result.status == "pass"')


class Displayed(WithoutTruthValue):
    def __str__(self) -> str:
        return _renderer()(self, "text")

    def _repr_html_(self) -> str:
        return _renderer()(self, "html")
