"""Lets results print as tables, in a terminal and in a notebook."""

from functools import cache
from importlib.metadata import entry_points
from typing import Any


@cache
def _renderer() -> Any:
    # The harness must not import the reports, so they register their renderer with the package.
    return entry_points(group="frontfix.display")["render"].load()


class Displayed:
    def __str__(self) -> str:
        return _renderer()(self, "text")

    def _repr_html_(self) -> str:
        return _renderer()(self, "html")
