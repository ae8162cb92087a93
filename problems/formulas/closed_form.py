"""Integrals in closed form, for sums of products of polynomials, exponentials, sines and cosines.

They are integrated by parts. sympy.integrate finds more, but nothing bounds its time, and a time limit would make the
sources depend on the machine.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import NamedTuple

from .algebra import HALF, INFINITIES, ONE, ZERO, Add, Expr, Mul, Pow, Symbol
from .expressions import derivative, multiplied_out, substitute, symbol_names
from .functions import Cos, Cosh, Exp, Less, Sin, Sinh, Where
from .pieces import Piece

_MOST_TERMS, _HIGHEST_DEGREE = 40, 12  # A longer formula would cancel, and be slower than quadrature.


class NoClosedForm(ArithmeticError):
    pass


class _Wave(NamedTuple):
    """exp(growth) * (even * cos(phase) + odd * sin(phase)), with linear arguments and polynomial factors."""

    growth: Expr
    phase: Expr
    even: Expr
    odd: Expr


def closed_form_of(pieces: Iterable[Piece], variable: Symbol) -> Expr:
    """Return the sum of the integrals of these pieces. One that has an infinite end must decay toward it."""
    total = []
    for piece in pieces:
        waves = _waves(piece.expr, variable)
        primitive = Add(*[_primitive(wave, variable) for wave in waves])
        ends = [(sign, end) for sign, end in ((-1, piece.lower), (1, piece.upper)) if end not in INFINITIES]
        value = Add(*[sign * substitute(primitive, {variable: end}) for sign, end in ends])
        is_sure = len(ends) < 2 or piece.is_ordered
        total.append(value if is_sure else Where(Less(piece.lower, piece.upper), value, 0))
    return Add(*total)


def _waves(expr: Expr, variable: Symbol) -> list[_Wave]:
    if variable.name not in symbol_names(expr) or expr == variable:
        return [_Wave(ZERO, ZERO, expr, ZERO)]
    if isinstance(expr, Add):
        return _merged(wave for term in expr.args for wave in _waves(term, variable))
    if isinstance(expr, Mul) or (isinstance(expr, Pow) and 0 < expr.exp <= _HIGHEST_DEGREE):
        factors = [_waves(each, variable) for each in (expr.args if isinstance(expr, Mul) else [expr.base] * expr.exp)]
        return reduce(lambda a, b: _merged(wave for one in a for other in b for wave in _times(one, other)), factors)
    line = expr.args[0]
    if expr.func not in (Exp, Cosh, Sinh, Cos, Sin) or variable.name in symbol_names(derivative(line, variable)):
        raise NoClosedForm
    if expr.func in (Cosh, Sinh):
        return [_Wave(line, ZERO, HALF, ZERO), _Wave(-line, ZERO, HALF if expr.func is Cosh else -HALF, ZERO)]
    if expr.func is Exp:
        return [_Wave(line, ZERO, ONE, ZERO)]
    return [_Wave(ZERO, line, ONE, ZERO) if expr.func is Cos else _Wave(ZERO, line, ZERO, ONE)]


def _times(one: _Wave, other: _Wave) -> Iterator[_Wave]:
    (a, b), (c, d), growth = one[2:], other[2:], one.growth + other.growth
    if one.phase == 0 or other.phase == 0:
        yield _Wave(growth, one.phase + other.phase, a * c, a * d + b * c)
        return
    yield _Wave(growth, one.phase + other.phase, (a * c - b * d) / 2, (a * d + b * c) / 2)
    phase = multiplied_out(one.phase - other.phase)
    yield _Wave(growth, phase, (a * c + b * d) / 2, (b * c - a * d) / 2 * int(phase != 0))


def _merged(waves: Iterable[_Wave]) -> list[_Wave]:
    sums: dict[tuple[Expr, Expr], tuple[Expr, Expr]] = {}
    for growth, phase, even, odd in waves:
        before = sums.get((growth, phase), (ZERO, ZERO))
        sums[growth, phase] = before[0] + even, before[1] + odd
    if len(sums) > _MOST_TERMS:
        raise NoClosedForm
    return [_Wave(*arguments, *factors) for arguments, factors in sums.items()]


def _primitive(wave: _Wave, variable: Symbol) -> Expr:
    growth, phase, even, odd = wave
    a, b = derivative(growth, variable), derivative(phase, variable)
    cosine = sine = ZERO
    for count in range(1, _HIGHEST_DEGREE + 2):
        if a == 0 == b:  # By parts, the integral of p is x p - x^2 p' / 2 + ...
            even, odd = even / count, odd / count
            cosine, sine = cosine + even * variable**count, sine + odd * variable**count
        else:
            even, odd = ((a * p + b * q) / (a**2 + b**2) for p, q in ((even, -odd), (odd, even)))
            cosine, sine = cosine + even, sine + odd
        even, odd = -derivative(even, variable), -derivative(odd, variable)
        if even == 0 == odd:
            swing = cosine if phase == 0 else cosine * Cos(phase) + sine * Sin(phase)
            return swing if growth == 0 else Exp(growth) * swing
    raise NoClosedForm
