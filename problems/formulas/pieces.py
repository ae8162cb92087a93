"""Splits an integrand where it jumps, kinks or peaks, since quadrature is exact only between such places.

The places are formulas, so one split serves every x and every time. They can be found wherever the argument of a switch
is linear or quadratic in the variable. Any other switch stays inside its piece.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError
from . import functions as fn
from .algebra import INFINITIES, INFINITY, ONE, ZERO, Constant, Expr, Pow, Symbol
from .breakpoints import is_switch, switching_argument
from .evaluation import evaluate
from .expressions import derivative, multiplied_out, nodes, rebuilt, replaced, substitute, symbol_names

_MOST_PIECES = 32  # Each costs a quadrature of its own.
_BRANCHES = {
    fn.Absolute: lambda sign, a: sign * a,
    fn.Sign: lambda sign, a: sign,
    fn.Less: lambda sign, a, b: (1 - sign) / 2,
    fn.LessEqual: lambda sign, a, b: (1 - sign) / 2,
    fn.Equal: lambda sign, a, b: ZERO,
    fn.Least: lambda sign, a, b: fn.Where((1 - sign) / 2, a, b),
    fn.Greatest: lambda sign, a, b: fn.Where((1 + sign) / 2, a, b),
}


class Piece(NamedTuple):
    """An integrand, from the greatest of its `lowers` to the least of its `uppers`. It is empty where those cross."""

    expr: Expr
    lowers: tuple[Expr, ...]
    uppers: tuple[Expr, ...]
    is_ordered: bool = False  # Its bounds are known not to cross.

    @property
    def lower(self) -> Expr:
        return reduce(fn.Greatest, self.lowers) if self.lowers else -INFINITY

    @property
    def upper(self) -> Expr:
        return reduce(fn.Least, self.uppers) if self.uppers else INFINITY

    @property
    def bounds(self) -> tuple[Expr, ...]:
        return self.lowers + self.uppers

    def has_switches(self, variable: Symbol) -> bool:
        """Tell whether it still jumps or kinks, at a place that could not be found."""
        switches = filter(is_switch, nodes(self.expr))
        return any(variable.name in symbol_names(switching_argument(node)) for node in switches)


@lru_cache(maxsize=256)
def smooth_pieces(
    expr: Expr,
    variable: Symbol,
    limits: tuple[Expr, Expr],
    values: tuple[tuple[str, float], ...] = (),
    peaks: tuple[Expr, ...] | None = (),
) -> tuple[Piece, ...]:
    """Return pieces whose integrals add up to that of `expr` between the limits, if those are in order.

    Known `values` spare pieces that would be empty. Each piece is also split where it may peak, and at the given
    `peaks`, unless that is None.
    """
    splitter = _IntegrandSplitter(variable, dict(values))
    pieces = [
        each
        for whole in splitter.between(Piece(_folded(expr), (), ()), *limits)
        for each in splitter.at_switches(whole)
    ]
    if peaks is not None:
        pieces = [each for piece in pieces for each in splitter.at(piece, [*peaks, *splitter.peaks_of(piece.expr)])]
    return tuple(pieces)


class _IntegrandSplitter:
    def __init__(self, variable: Symbol, values: Mapping[str, float]) -> None:
        self.variable, self.values, self.count = variable, values, 1

    def between(self, piece: Piece, lower: Expr, upper: Expr) -> list[Piece]:
        """Return the part of the piece between these places, unless it is sure to add nothing."""
        if piece.expr == 0 or lower == INFINITY or upper == -INFINITY:
            return []
        lowers, uppers = self._tightest(piece.lowers, lower, 1), self._tightest(piece.uppers, upper, -1)
        is_empty = any(self._sign(b - a) in (0, -1) for a in lowers for b in uppers)
        return [] if is_empty else [Piece(piece.expr, lowers, uppers)]

    def at_switches(self, piece: Piece) -> Iterator[Piece]:
        """Yield the branches of the piece. Each call resolves one switch, the innermost first."""
        piece = piece._replace(expr=rebuilt(piece.expr, self._without_a_fixed_choice))
        switches = [node for node in nodes(piece.expr) if node.func in _BRANCHES and self._varies(node)]
        found = next(((node, signs) for node in switches if (signs := self._signs(switching_argument(node)))), None)
        if found is None or self.count >= _MOST_PIECES:
            yield piece
            return
        node, signs = found
        self.count += len(signs) - 1
        for lower, upper, sign in signs:
            branch = _folded(replaced(piece.expr, {node: _BRANCHES[node.func](sign, *node.args)}))
            for part in self.between(piece._replace(expr=branch), lower, upper):
                yield from self.at_switches(part)

    def _without_a_fixed_choice(self, node: Expr) -> Expr:
        """Return max(y, y + x) as y + max(0, x), so that the switches around it can be found."""
        if node.func in (fn.Least, fn.Greatest) and self._varies(node) and not self._varies(switching_argument(node)):
            return node.args[1] + _folded(node.func(node.args[0] - node.args[1], 0))
        return node

    def at(self, piece: Piece, places: Sequence[Expr]) -> list[Piece]:
        pieces = [piece]
        for place in dict.fromkeys(places):
            sides = ((-INFINITY, place), (place, INFINITY))
            split = [part for each in pieces for side in sides for part in self.between(each, *side)]
            pieces = split if len(split) <= _MOST_PIECES else pieces
        return pieces

    def peaks_of(self, expr: Expr) -> Iterator[Expr]:
        """Yield the vertex of each quadratic argument, and the places where an inner integral is not smooth."""
        for node in (node for node in nodes(expr) if self._varies(node)):
            if node.func is fn.Integrated:
                for argument in node.args[0].function.switching_arguments(node.args[1:]):
                    yield from (upper for _, upper, _ in self._signs(argument)[:-1])
            elif isinstance(node, fn.Function) or (isinstance(node, Pow) and node.exp < 0):
                slopes = self._slopes(node.args[0])
                yield from [self._root(*slopes)] if len(slopes) == 2 else []

    def _signs(self, argument: Expr) -> list[tuple[Expr, Expr, Expr]]:
        """Return the intervals between the roots, each with the sign there; or none if the roots cannot be found."""
        if not (slopes := self._slopes(argument)):
            return []
        leading = self._sign(slopes[-1])
        sign = fn.Sign(slopes[-1]) if leading is None else Constant(leading)
        if leading == 0:
            return []
        if len(slopes) == 1:
            roots, signs = [self._root(argument, slopes[0])], [-sign, sign]
        else:
            vertex = self._root(*slopes)
            square = -2 * substitute(argument, {self.variable: vertex}) / slopes[1]
            reach = _folded(fn.Sqrt(_folded(fn.Greatest(square, 0))))
            roots, signs = [vertex - reach, vertex + reach], [sign, -sign, sign]
        return [(*ends, each) for ends, each in zip(pairwise([-INFINITY, *roots, INFINITY]), signs, strict=True)]

    def _slopes(self, argument: Expr) -> list[Expr]:
        """Return the derivatives up to the one that is constant, if the argument is linear or quadratic."""
        if not self._varies(argument) or any(isinstance(n, fn.Function) and self._varies(n) for n in nodes(argument)):
            return []
        try:
            slopes = [derivative(argument, self.variable)]
            slopes += [derivative(slopes[0], self.variable)] if self._varies(slopes[0]) else []
        except InputError:  # It is too large to be a polynomial of so low a degree.
            return []
        return [] if self._varies(slopes[-1]) or slopes[-1] == 0 else slopes

    def _root(self, line: Expr, slope: Expr) -> Expr:
        return multiplied_out(-substitute(line, {self.variable: ZERO}) / slope)

    def _tightest(self, bounds: tuple[Expr, ...], new: Expr, direction: int) -> tuple[Expr, ...]:
        if new in INFINITIES:
            return bounds
        signs = [self._sign(direction * (new - old)) for old in bounds]
        if any(sign in (0, -1) for sign in signs):
            return bounds
        return (*(old for old, sign in zip(bounds, signs, strict=True) if sign is None), new)

    def _sign(self, expr: Expr) -> int | None:
        if symbol_names(expr) - self.values.keys():
            return None
        value = evaluate(expr, self.values)
        return int(value > 0) - int(value < 0)

    def _varies(self, expr: Expr) -> bool:
        return self.variable.name in symbol_names(expr)


def _folded(expr: Expr) -> Expr:
    """Return `expr` with each switch decided whose argument is a plain number."""
    return rebuilt(expr, _decided)


def _decided(node: Expr) -> Expr:
    if node.func is fn.Where and isinstance(node.args[0], Constant):
        return node.args[1 if node.args[0] != 0 else 2]
    if node.func not in _BRANCHES or not isinstance(argument := switching_argument(node), Constant):
        return node
    if node.func in (fn.Less, fn.LessEqual, fn.Equal) and argument == 0:
        return Constant(node.func is not fn.Less)
    return _decided(_BRANCHES[node.func](ONE * ((argument.value > 0) - (argument.value < 0)), *node.args))
