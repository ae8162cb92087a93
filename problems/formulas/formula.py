"""A formula: an expression, its variables and the values of its parameters."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .algebra import Expr, Symbol
from .evaluation import Array as Array
from .evaluation import evaluate
from .expressions import derivative, nodes, number, substitute, symbol_names, t, x
from .functions import Call, Opaque, Sampled
from .named_function import Functions
from .parser import parse
from .samples import Samples, is_data
from .tracing import trace, uses

FormulaLike = str | float | Callable[..., Any]
InitialLike = FormulaLike | ArrayLike


@dataclass(frozen=True)
class Formula:
    """An expression, with its variables and the values of its parameters.

    Call it with a value or an array for each variable; the result has their broadcast shape.
    """

    expr: Expr
    variables: tuple[Symbol, ...]
    values: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of(cls, expr: Expr, variables: tuple[Symbol, ...], values: Mapping[str, float]) -> "Formula":
        used = symbol_names(expr)
        return cls(expr, variables, tuple((name, value) for name, value in values.items() if name in used))

    def __call__(self, *arguments: Any) -> Any:
        given = dict(zip(self._variable_names, arguments, strict=True))
        result = evaluate(self.expr, dict(self.values) | given)
        shape = np.broadcast(*arguments).shape if arguments else ()
        return np.full(shape, result, dtype=float) if shape else float(result)

    @cached_property
    def _variable_names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def is_zero(self) -> bool:
        return self.expr == 0

    @property
    def is_opaque(self) -> bool:
        return any(isinstance(node, Call | Sampled) for node in nodes(self.expr))

    @property
    def samples(self) -> Samples | None:
        """Return the data, if it is given by numbers."""
        return self.expr.args[0].function if isinstance(self.expr, Sampled) else None

    def depends_on(self, variable: Symbol) -> bool:
        if isinstance(self.expr, Call):
            return any(variable.name in symbol_names(argument) for argument in uses(self.expr))
        return variable.name in symbol_names(self.expr)

    def shifted(self, t0: float) -> "Formula":
        """Return the formula on a clock that reads 0 at t0."""
        return Formula(substitute(self.expr, {t: t + number(t0)}), self.variables, self.values)

    def slope(self, *arguments: Any) -> Any:
        """Return the derivative with respect to the last variable."""
        if self.samples is not None:
            return self.samples.slope(*arguments)
        if not self.is_opaque:
            return Formula(_slope(self.expr, self.variables[-1]), self.variables, self.values)(*arguments)
        *others, last = arguments
        step = 1e-6 * np.maximum(np.abs(last), 1e-2)
        ahead = [self(*others, last + count * step) for count in range(3)]
        return (4 * ahead[1] - 3 * ahead[0] - ahead[2]) / (2 * step)


_slope = lru_cache(maxsize=256)(derivative)


@lru_cache(maxsize=256)
def _parse(text: str, names: tuple[tuple[str, Any], ...]) -> Expr:
    return parse(text, dict(names))


def names_of(numbers: Iterable[str], functions: Functions) -> dict[str, Any]:
    """Return what a parser needs to know of these numbers and functions."""
    return {name: Symbol(name) for name in numbers} | {each.name: each for each in functions}


def read_formula(
    given: InitialLike | Formula,
    variables: tuple[Symbol, ...],
    values: Mapping[str, float],
    aliases: Mapping[str, Expr] | None = None,
    functions: Functions = (),
) -> Formula:
    """Return a formula from text, a number or a Python callable.

    Unless `aliases` says otherwise, r is another name for x.
    """
    if aliases is None:
        aliases = {"r": x} if x in variables else {}
    names = {variable.name: variable for variable in variables} | dict(aliases)
    if isinstance(given, Formula):
        return given
    if isinstance(given, np.ndarray) and not given.shape:
        given = given.item()
    if isinstance(given, str):
        expr = _parse(given, tuple((names | names_of(values, functions)).items()))
    elif isinstance(given, Real) and not isinstance(given, bool):
        expr = number(np.inf if isinstance(given, int) and given.bit_length() > 1000 else float(given))
    elif variables == (x,) and is_data(given):
        expr = Sampled(Opaque.of(Samples.of(given)), x)
    elif callable(given):
        expr = trace(given, variables, names)
    else:
        raise InputError(f"expected a {'formula' if variables else 'number'}, not {given!r:.60}")
    return Formula.of(expr, variables, values)


def read_number(given: Any, values: Mapping[str, float], functions: Functions = ()) -> float:
    """Return a finite number, from a number or from a formula such as "pi/2"."""
    is_plain = isinstance(given, float) or (type(given) is int and abs(given) < 2**63)
    value = float(given) if is_plain else read_formula(given, (), values, functions=functions)()
    if not np.isfinite(value):
        raise InputError(f"{given!r:.60} is not a finite number")
    return value
