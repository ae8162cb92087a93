"""How results behave in Python: they print as tables, in a terminal and in a notebook, and are not true or false."""

from typing import NoReturn

from ... import reports  # the one look upward: loaded only when a result is printed


class WithoutTruthValue:
    def __bool__(self) -> NoReturn:
        # Otherwise `assert verify(...)` would pass whatever the verdict.
        raise TypeError(f'a {type(self).__name__} has no truth value; test its status, as in result.status == "pass"')


class Displayed(WithoutTruthValue):
    def __str__(self) -> str:
        return reports.render(self, "text")

    def _repr_html_(self) -> str:
        return reports.render(self, "html")
