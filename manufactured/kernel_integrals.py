"""An integral with a kernel at a known solution: in closed form, or by quadrature between the kinks of the kernel."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from ..problems.formulas.algebra import Expr
from ..problems.formulas.closed_form import closed_form_of
from ..problems.formulas.definite import with_definites_expanded
from ..problems.formulas.expressions import x
from ..problems.formulas.pieces import Piece
from ..problems.formulas.quadrature import quadrature_of
from ..problems.models.parts import KernelIntegral, y

Span = tuple[int, int]


def kernel_integral(
    integral: KernelIntegral,
    positions: tuple[Expr, ...],
    span: Span,
    known: Callable[[int, Expr], Expr],
    panels: int | None,
) -> Expr:
    """Return the integral for x between the ends of `span`. It is in closed form if `panels` is None.

    `known` puts the solution into a formula, for y in a region. `positions` are those of the ends.
    """
    if panels is None:
        integral = replace(integral, kernel=with_definites_expanded(integral.kernel, closed_form_of, {}))
    method = closed_form_of if panels is None else partial(quadrature_of, panels=panels)
    ranges = {position: (index, index) for index, position in enumerate(positions)} | {x: span}

    def pieces(region: int) -> Iterator[Piece]:
        put = partial(known, region)
        for piece in integral.pieces({}, at_peaks=panels is not None):
            lowers, uppers = (*piece.lowers, positions[region]), (*piece.uppers, positions[region + 1])
            if not any(_precedes(upper, lower, ranges) for lower in lowers for upper in uppers):
                lowers, uppers = _tightest(lowers, ranges, 1), _tightest(uppers, ranges, -1)
                is_ordered = all(_precedes(lower, upper, ranges) for lower in lowers for upper in uppers)
                yield Piece(put(piece.expr * integral.density), (*map(put, lowers),), (*map(put, uppers),), is_ordered)

    return method([piece for region in integral.regions for piece in pieces(region)], y)


def _precedes(first: Expr, second: Expr, ranges: Mapping[Expr, Span]) -> bool:
    """Tell whether one place is sure to be at or before another. `ranges` has the ends that some lie between."""
    return first == second or (first in ranges and second in ranges and ranges[first][1] <= ranges[second][0])


def _tightest(bounds: tuple[Expr, ...], ranges: Mapping[Expr, Span], direction: int) -> tuple[Expr, ...]:
    def is_looser(bound: Expr, other: Expr) -> bool:
        return _precedes(bound, other, ranges) if direction > 0 else _precedes(other, bound, ranges)

    distinct = dict.fromkeys(bounds)
    return tuple(
        bound for bound in distinct if not any(other != bound and is_looser(bound, other) for other in distinct)
    )
