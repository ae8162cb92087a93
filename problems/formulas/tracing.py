"""A Python callable as an expression, by calling it on stand-ins that record the arithmetic."""

import inspect
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from .algebra import Expr, Symbol
from .evaluation import evaluate
from .expressions import number, power
from .functions import (
    COMPARISONS,
    UNARY,
    Absolute,
    Call,
    Greatest,
    Least,
    Mod,
    Opaque,
    both,
    either,
    heaviside,
    truth,
    where,
)

_UFUNCS: dict[str, Callable[..., Expr]] = UNARY | {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "positive": operator.pos,
    "power": power,
    "square": lambda a: a * a,
    "absolute": Absolute,
    "minimum": Least,
    "maximum": Greatest,
    "remainder": Mod,
    "heaviside": heaviside,
}
_ORDERINGS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "==", "not_equal": "!="}
_TO_BOOLEANS: dict[str, Callable[..., Expr]] = {name: COMPARISONS[sign] for name, sign in _ORDERINGS.items()}
_TO_BOOLEANS |= {"logical_and": both, "logical_or": either, "logical_not": lambda a: 1 - truth(a)}
# What numpy's operators do when all their inputs are booleans.
_ON_BOOLEANS = {"bitwise_and": "logical_and", "multiply": "logical_and", "invert": "logical_not"}
_ON_BOOLEANS |= {"bitwise_or": "logical_or", "add": "logical_or"}
_ARRAY_FUNCTIONS: dict[Any, Callable[..., Expr]] = {
    np.where: where,
    np.clip: lambda a, least, most: Least(Greatest(a, least), most),
}


class _Traced(np.lib.mixins.NDArrayOperatorsMixin):
    def __init__(self, expr: Expr, is_boolean: bool = False) -> None:
        self.expr, self.is_boolean = expr, is_boolean

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name: str = ufunc.__name__
        if all(isinstance(each, _Traced) and each.is_boolean for each in inputs):
            name = _ON_BOOLEANS.get(name, name)
        function = _UFUNCS.get(name) or _TO_BOOLEANS.get(name)
        if method != "__call__" or options or function is None:
            return NotImplemented
        return _Traced(function(*map(_expression, inputs)), name in _TO_BOOLEANS)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if options or function not in _ARRAY_FUNCTIONS:
            return NotImplemented
        return _Traced(_ARRAY_FUNCTIONS[function](*map(_expression, inputs)))

    def astype(self, kind: type) -> "_Traced":
        if kind not in (float, np.float64):
            raise TypeError("only floats can be traced")
        return _Traced(self.expr)

    def __bool__(self) -> bool:
        raise TypeError("a branch cannot be traced")


def _expression(value: Any) -> Expr:
    if isinstance(value, _Traced):
        return value.expr
    if isinstance(value, Real):
        return number(float(value))
    raise TypeError("only numbers can be traced")


@dataclass(eq=False)
class _OnArrays:
    """Calls a function of some of a formula's variables on arrays, one element at a time if it needs that."""

    function: Callable[..., Any]
    positions: list[int]

    def __call__(self, *variables: Any) -> Any:
        arguments = [variables[position] for position in self.positions]
        try:
            return np.asarray(self.function(*arguments), dtype=float)
        except (TypeError, ValueError):
            return np.vectorize(self.function, otypes=[float])(*arguments)


def uses(call: Expr) -> list[Expr]:
    """Return the arguments of a `Call` that its function really takes."""
    return [call.args[1 + position] for position in call.args[0].function.positions]


def untraced(function: Callable[..., Any], variable: Symbol) -> Expr:
    """Return a function of one variable as an opaque call."""
    return Call(Opaque.of(_OnArrays(function, [0])), variable)


def trace(function: Callable[..., Any], variables: tuple[Symbol, ...], names: Mapping[str, Expr]) -> Expr:
    """Return `function` as an expression in `variables`, or as an opaque call where it does more than arithmetic."""
    taken = _arguments(function, variables, names)
    on_arrays = _OnArrays(function, [variables.index(symbol) for symbol in taken])
    opaque = Call(Opaque.of(on_arrays), *variables)
    try:
        expr = _expression(function(*map(_Traced, taken)))
        # A function may treat the stand-ins differently from arrays, so the trace is held against it.
        sample = {symbol.name: np.linspace(0.1, 0.9, 5) + index / 17 for index, symbol in enumerate(variables)}
        same = np.allclose(evaluate(expr, sample), evaluate(opaque, sample), rtol=1e-12, equal_nan=True)
    except Exception:  # whatever the stand-ins cannot do, the function may still do on arrays
        return opaque
    return expr if same else opaque


def _arguments(function: Callable[..., Any], variables: tuple[Symbol, ...], names: Mapping[str, Expr]) -> list[Expr]:
    """Return the variables that `function` takes: by their names, or else the last one, or else all in order."""
    try:
        parameters = inspect.signature(function).parameters.values()
        wanted = [p.name for p in parameters if p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD]
    except ValueError:
        wanted = ["value"]
    if all(names.get(name) in variables for name in wanted):
        return [names[name] for name in wanted]
    if len(wanted) in (1, len(variables)):
        return list(variables[-len(wanted) :])
    raise InputError(f"the function takes ({', '.join(wanted)}); name its arguments {', '.join(map(str, variables))}")
