"""The integral of a known formula between two limits, as a function that other formulas may hold."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ..errors import InputError
from .algebra import INFINITIES, ZERO, Add, Constant, Expr, Symbol, terms_of
from .antiderivative import Antiderivative, antiderivative
from .evaluation import evaluate
from .expressions import derivative, input_names, jumps, rebuilt, split_factors, substitute, symbol_names
from .functions import Integrand, Integrated
from .pieces import Piece, smooth_pieces
from .quadrature import PANELS, digest_of, quadrature_of

VARIABLE, _LOWER, _UPPER = Symbol("[s]"), Symbol("[a]"), Symbol("[b]")
_AGREEMENT = 1e-13  # Two quadratures that agree to this share are exact but for round-off.


def definite(integrand: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Expr:
    """Return the integral over the variable.

    The variable is shifted to take up what it can, so that the integral of J(x - y) needs one table for every x.
    """
    factor, integrand = split_factors(integrand, {variable.name})
    if factor == 0 or lower == upper:
        return ZERO
    if integrand == 1:
        if lower in INFINITIES or upper in INFINITIES:
            raise _divergence()
        return factor * (upper - lower)
    integrand = substitute(integrand, {variable: VARIABLE})
    for symbol in map(Symbol, sorted(input_names(integrand) - {VARIABLE.name})):
        if sign := shift_sign(integrand, VARIABLE, symbol):
            integrand = substitute(integrand, {VARIABLE: VARIABLE + sign * symbol})
            lower, upper = (limit if limit in INFINITIES else limit - sign * symbol for limit in (lower, upper))
    if len(terms := terms_of(integrand)) > 1 and all(map(_can_be_shifted, terms)):
        return factor * Add(*[definite(term, VARIABLE, lower, upper) for term in terms])
    function = Definite(integrand)
    return factor * Integrated(Integrand.of(function), lower, upper, *function.symbols)


def shift_sign(expr: Expr, variable: Symbol, other: Symbol) -> int:
    """Return 1 if `expr` holds the two symbols only as their difference, -1 if only as their sum, and else 0."""
    moved = {sign: substitute(expr, {variable: variable + sign * other}) for sign in (1, -1)}
    return next((sign for sign, each in moved.items() if other.name not in symbol_names(each)), 0)


def with_definites_expanded(
    expr: Expr, method: Callable[[list[Piece], Symbol], Expr], values: Mapping[str, float]
) -> Expr:
    """Return `expr` with each integral replaced by what `method` makes of its pieces, also inside other integrals."""

    def expanded(node: Expr) -> Expr:
        if node.func is not Integrated:
            return node
        function, arguments = node.args[0].function, node.args[1:]
        if isinstance(function, Definite):
            return with_definites_expanded(function.expanded(arguments, method, values), method, values)
        inner = replace(function, integrand=with_definites_expanded(function.integrand, method, {}))
        return substitute(inner.expr, dict(zip(map(Symbol, function.names), arguments, strict=True)))

    return rebuilt(expr, expanded)


def _can_be_shifted(term: Expr) -> bool:
    return any(shift_sign(term, VARIABLE, Symbol(name)) for name in input_names(term) - {VARIABLE.name})


def _divergence() -> InputError:
    return InputError("an integral diverges: its integrand falls too slowly, or is not finite between its limits")


@dataclass(frozen=True)
class Definite:
    """The integral of a formula in `VARIABLE`. Call it with the two limits, and then a value for each of `symbols`."""

    integrand: Expr

    @cached_property
    def symbols(self) -> list[Symbol]:
        return list(map(Symbol, sorted(input_names(self.integrand) - {VARIABLE.name})))

    @cached_property
    def digest(self) -> str:
        return digest_of(self.integrand)

    def __call__(self, lower: Any, upper: Any, *rest: Any) -> Any:
        lower, upper, names = np.asarray(lower), np.asarray(upper), list(map(str, self.symbols))
        limits, blank = np.append(lower, upper), np.zeros(np.broadcast(lower, upper, *rest).shape)
        if np.isnan(limits).any() or any(np.isnan(each).any() for each in rest):
            return blank + np.nan
        if any(np.ptp(each) for each in rest if np.size(each)):
            return blank + self._by_quadrature(lower, upper, dict(zip(names, rest, strict=True)))
        if not blank.size or (low := limits.min()) == (high := limits.max()):
            return blank
        values = tuple((name, float(np.ravel(each)[0])) for name, each in zip(names, rest, strict=True))
        # A wider table serves later calls too, but may take in a singularity.
        table = _table(self.integrand, values, -_outward(-low), _outward(high))
        if (table := table or _table(self.integrand, values, float(low), float(high))) is None:
            raise _divergence()
        return blank + table(upper) - table(lower)

    def expanded(
        self, arguments: Sequence[Expr], method: Callable[[list[Piece], Symbol], Expr], values: Mapping[str, float]
    ) -> Expr:
        """Return what `method` makes of the smooth pieces, for these arguments and whichever limit is the larger.

        No piece has two infinite ends. The `values` of parameters spare pieces that would be empty.
        """
        (a, b), given = self._placeholders(arguments)
        fixed = [symbol for symbol in self.symbols if symbol_names(given[symbol]) <= values.keys()]
        known = tuple((symbol.name, float(evaluate(given[symbol], values))) for symbol in fixed)
        peaks = (ZERO,) * (a in INFINITIES and b in INFINITIES)
        pieces = [
            piece._replace(expr=sign * piece.expr)
            for sign, limits in ((1, (a, b)), (-1, (b, a)))
            for piece in smooth_pieces(self.integrand, VARIABLE, limits, known, peaks)
        ]
        return substitute(method(pieces, VARIABLE), given)

    def slope(self, index: int, arguments: Sequence[Expr]) -> Expr:
        """Return the derivative with respect to one of its arguments, by Leibniz's rule."""
        limits, given = self._placeholders(arguments)
        if index < 2:
            return (2 * index - 1) * substitute(self.integrand, given | {VARIABLE: arguments[index]})
        symbol = self.symbols[index - 2]
        if any(symbol.name in symbol_names(jump) for jump in jumps(self.integrand)):
            raise InputError("it differentiates an integral whose integrand jumps; put the jump into the limits")
        return substitute(definite(derivative(self.integrand, symbol), VARIABLE, *limits), given)

    def switching_arguments(self, arguments: Sequence[Expr]) -> list[Expr]:
        """Return what is 0 where the integral is not smooth: each limit, less each breakpoint of the integrand."""
        given = dict(zip(self.symbols, arguments[2:], strict=True))
        pieces = smooth_pieces(self.integrand, VARIABLE, INFINITIES, peaks=None)
        places = dict.fromkeys(substitute(bound, given) for piece in pieces for bound in piece.bounds)
        return [limit - place for limit in arguments[:2] if limit not in INFINITIES for place in places]

    def _placeholders(self, arguments: Sequence[Expr]) -> tuple[list[Expr], dict[Symbol, Expr]]:
        """Return the limits, and what each symbol stands for. An argument may itself hold an outer `VARIABLE`."""
        limits = [each if each in INFINITIES else own for each, own in zip(arguments, (_LOWER, _UPPER), strict=False)]
        return limits, dict(zip((_LOWER, _UPPER, *self.symbols), arguments, strict=True))

    def _by_quadrature(self, lower: Any, upper: Any, values: dict[str, Any]) -> Any:
        limits = [
            Constant(given.flat[0]) if np.isinf(given).all() else symbol
            for given, symbol in ((lower, _LOWER), (upper, _UPPER))
        ]
        values, before = values | {_LOWER.name: lower, _UPPER.name: upper}, np.nan
        for panels in PANELS:
            found = evaluate(_quadrature(self, tuple(limits), panels), values)
            if np.abs(found - before).max() <= _AGREEMENT * np.abs(found).max():
                return found
            before = found
        raise _divergence()


def _outward(limit: float) -> float:
    """Return 0, a power of two or infinity, at or above the limit."""
    return 0.0 if limit <= 0 else limit if math.isinf(limit) else 2.0 ** max(math.frexp(limit)[1], 0)


@lru_cache(maxsize=64)
def _table(integrand: Expr, values: tuple[tuple[str, float], ...], low: float, high: float) -> Antiderivative | None:
    known = dict(values)
    bounds = [bound for piece in smooth_pieces(integrand, VARIABLE, INFINITIES, values) for bound in piece.bounds]
    places = [float(evaluate(bound, known)) for bound in bounds]
    return antiderivative(lambda s: evaluate(integrand, known | {VARIABLE.name: s}), low, high, places)


@lru_cache(maxsize=64)
def _quadrature(function: Definite, limits: tuple[Expr, ...], panels: int) -> Expr:
    return function.expanded([*limits, *function.symbols], partial(quadrature_of, panels=panels), {})
