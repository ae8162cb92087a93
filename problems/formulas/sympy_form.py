"""Expressions to sympy and back.

Each function becomes one that sympy knows only by its derivative. sympy's own functions simplify eagerly, and short
inputs such as exp(1e9*log(9)) or a nest of tanh keep them busy for hours.
"""

from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, ClassVar

import sympy

from .algebra import NAN, PI, ZERO, Add, Constant, Expr, Mul, Pow, Symbol
from .expressions import varying_nodes
from .functions import Function, Opaque, Where

_OPERATIONS: dict[Any, Any] = {Add: sympy.Add, Mul: sympy.Mul, Pow: sympy.Pow}
_OWN_OPERATIONS = {theirs: ours for ours, theirs in _OPERATIONS.items()}


class _SympyFunction(sympy.Function):
    original: ClassVar[type[Function]]

    def fdiff(self, argindex: int = 1) -> Any:
        return to_sympy(from_sympy(self).slope(argindex - 1))

    def _eval_derivative(self, s: Any) -> Any:
        if self.original is not Where:
            return super()._eval_derivative(s)
        # The branch that is not taken may be NaN, so it must not be multiplied by 0.
        condition, *branches = self.args
        slopes = [sympy.diff(branch, s) for branch in branches]
        return self.func(condition, *slopes) if any(slope != 0 for slope in slopes) else sympy.S.Zero


class _SympyOpaque(sympy.Symbol):
    original: Opaque


@cache
def _function(original: type[Function]) -> Any:
    return type(_SympyFunction)(original.__name__, (_SympyFunction,), {"original": original})


@lru_cache(maxsize=4096)
def to_sympy(expr: Expr) -> Any:
    if isinstance(expr, Constant):
        return sympy.Float(expr.value, 17) if isinstance(expr.value, float) else sympy.Rational(expr.value)
    if isinstance(expr, Opaque):
        symbol = sympy.Symbol.__xnew__(_SympyOpaque, expr.name)
        symbol.original = expr
        return symbol
    if isinstance(expr, Symbol):
        return sympy.Symbol(expr.name)
    if expr == PI:
        return sympy.pi
    return (_OPERATIONS.get(expr.func) or _function(expr.func))(*map(to_sympy, expr.args))


@lru_cache(maxsize=4096)
def from_sympy(expr: Any) -> Any:
    if expr.is_Symbol:
        return expr.original if isinstance(expr, _SympyOpaque) else Symbol(expr.name)
    if expr.is_Rational:
        return Constant(Fraction(expr.p, expr.q))
    if not expr.args:
        return PI if expr == sympy.pi else NAN if expr == sympy.zoo else Constant(float(expr))
    return (_OWN_OPERATIONS.get(expr.func) or expr.original)(*map(from_sympy, expr.args))


def sympy_derivative(expr: Expr, variable: Symbol) -> Expr:
    """Return the derivative as sympy finds it, which shares no chain rule with the one that the schemes use."""
    return from_sympy(sympy.diff(to_sympy(expr), to_sympy(variable))) if varying_nodes(expr, variable) else ZERO
