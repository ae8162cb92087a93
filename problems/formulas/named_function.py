"""A function that a case defines for itself, such as the kernel J(x)."""

from dataclasses import dataclass
from functools import cached_property

from .algebra import Expr, Symbol
from .expressions import in_range, input_names, substitute


@dataclass(frozen=True)
class NamedFunction:
    """A formula with a name and arguments. A call is replaced by the body, so nothing later needs to know of it."""

    name: str
    arguments: tuple[Symbol, ...]
    body: Expr

    @cached_property
    def parameters(self) -> frozenset[str]:
        return input_names(self.body) - set(map(str, self.arguments))

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.arguments))})"

    def __call__(self, *values: Expr) -> Expr:
        return in_range(substitute(self.body, dict(zip(self.arguments, values, strict=True))))


Functions = tuple[NamedFunction, ...]
