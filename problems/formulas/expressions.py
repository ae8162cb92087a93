"""What is done with expressions: searching, substituting and differentiating, within limits on their size."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

from .. import limits
from ..errors import InputError
from .algebra import HALF, ONE, ZERO, Add, Constant, Expr, Mul, Pow, Symbol, coefficient_of, factors_of, terms_of
from .functions import Function, Integrand, Opaque, Power, Sqrt, Where

t, x, u, z = map(Symbol, "txuz")


def number(value: float) -> Expr:
    """Return a float as an expression.

    Short decimals stay exact, so that 0.2 - 1/5 is zero and sources print tidily.
    """
    if not math.isfinite(value):
        raise InputError("a number is too large, or is not a number")
    exact = Fraction(repr(float(value)))
    return Constant(exact if exact.denominator <= 1000 and abs(value) < 1e9 else float(value))


def power(base: Expr, exponent: Expr) -> Expr:
    """Return base^exponent, within the limit on powers."""
    value = exponent.value if isinstance(exponent, Constant) else None
    if value is not None and abs(value) > limits.POWER:
        raise InputError(f"the power {float(value):g} is past the limit of {limits.POWER}")
    if not isinstance(value, int):
        return Sqrt(base) if exponent == HALF else Power(base, exponent)
    if base == 0 and value < 0:
        raise InputError("division by zero")
    for factor in factors_of(result := base**value):
        if isinstance(factor, Pow) and abs(factor.exp) > limits.POWER:
            raise InputError(f"the powers multiply up to {abs(factor.exp)}, past the limit of {limits.POWER}")
    return in_range(result)


def in_range(expr: Expr) -> Expr:
    """Return `expr`, if the coefficient of each term is in the range of a float."""
    if not all(abs(coefficient_of(term)) <= 1e300 for term in terms_of(expr)):
        raise InputError("a number is too large, or comes from a division by zero: the limit is 1e300")
    return expr


def nodes(expr: Expr) -> Iterator[Any]:
    """Yield each distinct subexpression once, arguments before the expression that uses them."""
    seen = set()

    def visit(node: Expr) -> Iterator[Expr]:
        if node not in seen:
            seen.add(node)
            for argument in node.args:
                yield from visit(argument)
            yield node

    return visit(expr)


def rebuilt(expr: Expr, change: Callable[[Any], Expr]) -> Expr:
    """Return `expr` with the change made to each subexpression, from the inside out."""
    done: dict[Expr, Expr] = {}
    for node in nodes(expr):
        arguments = tuple(done[argument] for argument in node.args)
        done[node] = change(node if arguments == node.args else node.func(*arguments))
    return done[expr]


def replaced(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Return `expr` with these subexpressions replaced, all at once."""
    done = dict(replacements)
    for node in nodes(expr):
        if node not in done:
            arguments = tuple(done[argument] for argument in node.args)
            done[node] = node if arguments == node.args else node.func(*arguments)
    return done[expr]


def multiplied_out(expr: Expr) -> Expr:
    """Return `expr` with the brackets of its terms opened. Powers and the arguments of functions are left."""
    if not isinstance(expr, Add | Mul):
        return expr
    parts = [multiplied_out(argument) for argument in expr.args]
    return Add(*parts) if isinstance(expr, Add) else Add(*[Mul(*each) for each in product(*map(terms_of, parts))])


def split_factors(expr: Expr, names: Collection[str]) -> tuple[Expr, Expr]:
    """Return the product of the factors that have none of these names, and that of the others."""
    factors = factors_of(expr)
    without = [factor for factor in factors if symbol_names(factor).isdisjoint(names)]
    return Mul(*without), Mul(*[factor for factor in factors if factor not in without])


def holds(expr: Expr, kind: type[Expr]) -> bool:
    return any(isinstance(node, kind) for node in nodes(expr))


@lru_cache(maxsize=4096)
def symbol_names(expr: Expr) -> frozenset[str]:
    """Return the names that `expr` depends on. A Python function counts as one, since nothing is known of it."""
    return frozenset(node.name for node in nodes(expr) if isinstance(node, Symbol) and not isinstance(node, Integrand))


def input_names(expr: Expr) -> frozenset[str]:
    """Return the names that need a value before `expr` can be evaluated."""
    return frozenset(node.name for node in nodes(expr) if isinstance(node, Symbol) and not isinstance(node, Opaque))


def is_smooth(expr: Expr) -> bool:
    return all(node.smooth for node in nodes(expr) if isinstance(node, Function))


def jumps(expr: Expr) -> list[Expr]:
    """Return the parts of `expr` that are not even continuous."""
    return [node for node in nodes(expr) if isinstance(node, Function) and not node.continuous]


def _sizes(expr: Expr) -> dict[Expr, int]:
    """Return how many terms each subexpression has when written out."""
    sizes: dict[Expr, int] = {}
    for node in nodes(expr):
        sizes[node] = 1 + sum(sizes[argument] for argument in node.args)
    return sizes


def written_size(expr: Expr) -> int:
    return _sizes(expr)[expr]


def _require_size(terms: int) -> None:
    if terms > limits.DERIVATIVE_TERMS:
        raise InputError(f"too complicated: its derivatives would pass the limit of {limits.DERIVATIVE_TERMS} terms")


def substitute(expr: Expr, replacements: Mapping[Any, Expr]) -> Expr:
    """Return `expr` with symbols replaced, refused when it would be too large to work with."""
    used = symbol_names(expr)
    replacements = {symbol: new for symbol, new in replacements.items() if symbol.name in used}
    if not replacements:
        return expr
    growth = {symbol: written_size(new) for symbol, new in replacements.items()}
    for node in nodes(expr):
        growth.setdefault(node, 1 + sum(growth[argument] for argument in node.args))
    _require_size(growth[expr])
    return replaced(expr, replacements)


def varying_nodes(expr: Expr, variable: Expr) -> list[Expr]:
    """Return the subexpressions that hold the variable, unless the derivative would be too large to work with."""
    grown: dict[Expr, int] = {}
    for node, size in _sizes(expr).items():
        varying = [grown[argument] for argument in node.args if grown[argument]]
        grown[node] = int(node == variable) + sum(varying) + (0 if isinstance(node, Add) else size * len(varying))
    _require_size(grown[expr])
    return [node for node, size in grown.items() if size]


def derivative(expr: Expr, variable: Expr) -> Expr:
    slopes: dict[Expr, Expr] = {}
    for node in varying_nodes(expr, variable):
        slopes[node] = _chained(node, [slopes.get(argument, ZERO) for argument in node.args])
    return slopes.get(expr, ZERO)


def _chained(node: Any, inner: list[Expr]) -> Expr:
    """Return the derivative of `node`, from those of its arguments."""
    arguments, varying = node.args, [index for index, slope in enumerate(inner) if slope != 0]
    if not arguments:
        return ONE
    if isinstance(node, Add):
        return Add(*inner)
    if isinstance(node, Mul):
        return Add(*[Mul(*arguments[:index], inner[index], *arguments[index + 1 :]) for index in varying])
    if isinstance(node, Pow):
        return node.exp * node.base ** (node.exp - 1) * inner[0]
    if node.func is Where:
        return Where(arguments[0], *inner[1:]) if set(varying) - {0} else ZERO
    return Add(*[node.slope(index) * inner[index] for index in varying])
