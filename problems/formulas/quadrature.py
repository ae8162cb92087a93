"""An integral by Gauss's rule on the unit interval. It is simple enough to be exported as code."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .algebra import ZERO, Add, Constant, Expr, Symbol
from .evaluation import evaluate
from .expressions import derivative, input_names, substitute
from .functions import Cosh, Integrand, Integrated, Less, Sinh, Where
from .gauss import gauss_rule
from .pieces import Piece

PANELS = tuple(2**doublings for doublings in range(11))  # These are tried in turn.
_NEAREST, _FARTHEST = 1.5, 6.0  # sinh(sinh(...)) of these is 4 and 1e87, whose cube does not yet overflow.
_BATCH = 500_000  # numbers in one evaluation; nested integrals would otherwise fill the memory


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Quadrature:
    """The integral over the coordinate from 0 to 1. Call it with a value for each of `names`."""

    integrand: Expr
    coordinate: Symbol
    panels: int

    @cached_property
    def names(self) -> list[str]:
        """Return the names that the integral depends on."""
        return sorted(input_names(self.integrand) - {self.coordinate.name})

    @cached_property
    def digest(self) -> str:
        return digest_of(self.integrand, self.coordinate, self.panels)

    def __call__(self, *arguments: Any) -> Any:
        nodes, weights = gauss_rule(self.panels)
        values = {name: np.asarray(value)[..., None] for name, value in zip(self.names, arguments, strict=True)}
        batches = min(1 + np.broadcast(nodes, *values.values()).size // _BATCH, len(nodes))
        return sum(
            (evaluate(self.integrand, values | {self.coordinate.name: points}) * own).sum(axis=-1)
            for points, own in zip(np.array_split(nodes, batches), np.array_split(weights, batches), strict=True)
        )

    @property
    def expr(self) -> Expr:
        return Integrated(Integrand.of(self), *map(Symbol, self.names))

    def slope(self, index: int, arguments: Sequence[Expr]) -> Expr:
        """Return the derivative with respect to one of its names, where those have these values."""
        symbols = list(map(Symbol, self.names))
        slope = replace(self, integrand=derivative(self.integrand, symbols[index]))
        return substitute(slope.expr, dict(zip(symbols, arguments, strict=True)))

    def switching_arguments(self, arguments: Sequence[Expr]) -> list[Expr]:
        """Return what is 0 where the integral is not smooth, as far as that is known."""
        return []


def quadrature_of(pieces: Iterable[Piece], variable: Symbol, panels: int) -> Expr:
    """Return the sum of the integrals of these pieces, each of which has at least one finite end.

    An infinite piece is mapped double-exponentially. More panels reach further, so doubling them tests both.
    """
    far = Constant(_NEAREST + (_FARTHEST - _NEAREST) * math.log(panels, PANELS[-1]))
    distance, stretch = Sinh(Sinh(far * variable)), far * Cosh(far * variable) * Cosh(Sinh(far * variable))

    def mapped(piece: Piece) -> Expr:
        if not (piece.lowers and piece.uppers):
            place = piece.lower + distance if piece.lowers else piece.upper - distance
            return stretch * substitute(piece.expr, {variable: place})
        length = piece.upper - piece.lower
        share = length * substitute(piece.expr, {variable: piece.lower + length * variable})
        return share if piece.is_ordered else Where(Less(0, length), share, 0)

    integrand = Add(*map(mapped, pieces))
    return ZERO if integrand == 0 else Quadrature(integrand, variable, panels).expr
