"""The product trapezoidal rule, for finite differences: a kernel is integrated against straight lines between nodes.

It is of second order wherever the kernel jumps or kinks. Each piece of a kernel is summed in the cheapest way that its
form allows: by a running sum if only its limits depend on x, by the fast Fourier transform if it is a convolution, and
else as a dense matrix.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...problems.formulas.algebra import Expr
from ...problems.formulas.definite import shift_sign
from ...problems.formulas.evaluation import Evaluator
from ...problems.formulas.expressions import multiplied_out, split_factors, symbol_names, x
from ...problems.formulas.formula import Array
from ...problems.formulas.gauss import gauss_rule
from ...problems.formulas.pieces import Piece
from ...problems.models.model import Model
from ...problems.models.parts import KernelIntegral, y
from .kernel_sum import Operator, is_separable

_Numbers = Mapping[str, Any]
_Apply = Callable[[Array], Array]
_POINTS = 2  # of Gauss's rule for the kernel on one cell
_FINER = (
    4  # The even grid of a convolution has this many times M cells, which leaves its own error far below the rule's.
)


class _Cells(NamedTuple):
    """Cells from left to right. The values at the ends of each are those at the node `first` and the next."""

    left: Array
    right: Array
    first: Any

    def holding(self, places: Array) -> "_Cells":
        own = np.clip(np.searchsorted(self.left, places, "right") - 1, 0, len(self.left) - 1)
        return _Cells(self.left[own], self.right[own], self.first[own])

    def share(self, places: Array) -> Array:
        return (places - self.left) / np.maximum(self.right - self.left, 1e-300)


class _Kernel:
    """One smooth piece of a kernel."""

    def __init__(self, piece: Piece, values: Mapping[str, float]) -> None:
        self.at, *self._limits = (Evaluator(expr, values).afresh for expr in (piece.expr, piece.lower, piece.upper))

    def limits(self, numbers: _Numbers) -> tuple[Any, Any]:
        lower, upper = (limit(numbers) for limit in self._limits)
        return lower, np.maximum(lower, upper)

    def weights(self, numbers: _Numbers, cells: _Cells, lower: Any, upper: Any) -> Array:
        """Return the weights of the two values of each cell, in the integral over its part between the limits."""
        start = np.clip(lower, cells.left, cells.right)
        length, (nodes, weights) = np.clip(upper, cells.left, cells.right) - start, gauss_rule(1, _POINTS)
        places = start + np.multiply.outer(nodes, length)
        values = np.where(length > 0, self.at({**numbers, y.name: places}) * length, 0.0)
        whole, right = (
            (weights @ each.reshape(_POINTS, -1)).reshape(length.shape)
            for each in (values + 0 * places, values * cells.share(places))
        )
        return np.array([whole - right, right])


@dataclass(frozen=True)
class _Sum:
    parts: list[_Apply]

    def __matmul__(self, density: Array) -> Array:
        return sum((part(density) for part in self.parts), np.zeros(density.shape))


class ProductTrapezoid:
    def __init__(self, model: Model, probe: KernelIntegral, z: Array) -> None:
        self._z, self._is_pointwise, values = z, probe.is_pointwise, model.parameters
        self._needs_a_matrix = not (probe.is_pointwise and is_separable(model, probe))
        self._methods: list[Callable[[_Numbers, Array, _Cells], Any]] = []
        convolutions: dict[tuple[Piece, int], list[_Kernel]] = defaultdict(list)
        for piece in probe.pieces(values, at_peaks=False):
            if not self._needs_a_matrix and "x" not in symbol_names(piece.expr):
                self._methods.append(partial(_running_sum, _Kernel(piece, values)))
            elif not self._needs_a_matrix and (found := _as_a_convolution(piece)):
                convolutions[found[1:]].append(_Kernel(found[0], values))
            else:
                self._methods.append(partial(_matrix, _Kernel(piece, values)))
        for (window, sign), kernels in convolutions.items():
            self._methods.append(partial(_convolution, kernels, _Kernel(window, values), sign, _FINER * (len(z) - 1)))

    def __call__(self, numbers: _Numbers, ends: Array) -> Operator:
        nodes = ends[:-1, None] + np.diff(ends)[:, None] * self._z
        cells = _Cells(
            nodes[:, :-1].ravel(), nodes[:, 1:].ravel(), np.arange(nodes.size).reshape(nodes.shape)[:, :-1].ravel()
        )
        targets = nodes.ravel() if self._is_pointwise else ends[:1]
        parts: list[Any] = [method(numbers, targets, cells) for method in self._methods]
        if self._needs_a_matrix:
            return sum(parts, np.zeros((len(targets), nodes.size)))
        return _Sum([part.dot if isinstance(part, np.ndarray) else part for part in parts])


def _as_a_convolution(piece: Piece) -> tuple[Piece, Piece, int] | None:
    """Return the part that depends on y - sign*x alone, the part that depends on y alone, and the sign."""
    weight, shifted = split_factors(piece.expr, {x.name})
    constant, weight = split_factors(weight, {y.name})
    sign = shift_sign(shifted, y, x)

    def part(expr: Expr, *, moving: bool) -> Piece:
        lowers, uppers = [
            tuple(each for each in side if ("x" in symbol_names(each)) == moving)
            for side in (piece.lowers, piece.uppers)
        ]
        return Piece(expr, lowers, uppers)

    kernel = part(constant * shifted, moving=True)
    if not sign or any("x" in symbol_names(multiplied_out(each - sign * x)) for each in kernel.bounds):
        return None
    return kernel, part(weight, moving=False), sign


def _matrix(kernel: _Kernel, numbers: _Numbers, targets: Array, cells: _Cells) -> Array:
    numbers = {**numbers, "x": targets[:, None]}
    lower, upper = (limit + 0 * targets[:, None] for limit in kernel.limits(numbers))
    matrix = np.zeros((len(targets), cells.first[-1] + 2))
    for side, weights in enumerate(kernel.weights(numbers, cells, lower, upper)):
        matrix[:, cells.first + side] += weights
    return matrix


def _running_sum(kernel: _Kernel, numbers: _Numbers, targets: Array, cells: _Cells) -> _Apply:
    limits = [np.clip(each + 0 * targets, targets[0], targets[-1]) for each in kernel.limits({**numbers, "x": targets})]
    are_open = limits[1] > limits[0]
    start, end = limits[0].min(initial=targets[-1], where=are_open), limits[1].max(initial=targets[0], where=are_open)
    whole, holding = kernel.weights(numbers, cells, start, end), [cells.holding(limit) for limit in limits]
    partial_cells = [
        kernel.weights(numbers, own, start, np.minimum(limit, end)) for own, limit in zip(holding, limits, strict=True)
    ]

    def apply(density: Array) -> Array:
        shares = np.zeros_like(density)
        shares[cells.first + 1] = _weighted(whole, cells, density)
        sums = np.cumsum(shares, axis=0)
        lower, upper = (
            sums[own.first] + _weighted(part, own, density) for own, part in zip(holding, partial_cells, strict=True)
        )
        return upper - lower

    return apply


def _weighted(weights: Array, cells: _Cells, density: Array) -> Array:
    return weights[0][:, None] * density[cells.first] + weights[1][:, None] * density[cells.first + 1]


def _convolution(
    kernels: Sequence[_Kernel], window: _Kernel, sign: int, count: int, numbers: _Numbers, targets: Array, cells: _Cells
) -> _Apply:
    """Return what sums a convolution on an even grid over all regions, whose own cells differ in width.

    The density is projected on a straight line in each even cell, and the result is interpolated by cubics.
    """
    even = np.linspace(targets[0], targets[-1], count + 1)
    width, numbers = even[1] - even[0], {**numbers, "x": np.float64(0)}
    offsets = (1 - sign) * even[0] + width * (np.arange(2 * count + 1) - count * (sign > 0))
    shifts = _Cells(offsets[:-1], offsets[1:], None)
    spectra = np.fft.rfft(sum(each.weights(numbers, shifts, *each.limits(numbers)) for each in kernels))
    project, (nearest, cubic) = _projection(window, numbers, even, cells), _cubic((targets - even[0]) / width, count)

    def apply(density: Array) -> Array:
        product = (spectra[..., None] * np.fft.rfft(project(density), 2 * count, axis=1).conj()).sum(axis=0)
        found = np.fft.irfft(product, 2 * count, axis=0)[: count + 1][::-sign]
        return (cubic[..., None] * found[nearest]).sum(axis=0)

    return apply


def _projection(window: _Kernel, numbers: _Numbers, even: Array, cells: _Cells) -> _Apply:
    """Return what gives the two end values of the best straight line on each even cell, for a weighted density."""
    edges = np.sort(np.concatenate([even, cells.left]))
    firsts, lower_upper = np.searchsorted(edges, even[:-1]), window.limits(numbers)
    start, end = (np.clip(each, *lower_upper) for each in (edges[:-1], edges[1:]))
    own, outer = cells.holding(edges[:-1]), _Cells(even[:-1], even[1:], even[:-1]).holding(edges[:-1])
    nodes, weights = gauss_rule(1, _POINTS)
    places = start + nodes[:, None] * (end - start)
    mass = np.where(end > start, window.at({**numbers, y.name: places}) * weights[:, None] * (end - start), 0.0)
    inner, mass = own.share(places), mass / (even[1] - even[0])
    duals = 4 - 6 * (share := outer.share(places)), 6 * share - 2
    sides = [np.array([(mass * dual * hat).sum(axis=0) for hat in (1 - inner, inner)]) for dual in duals]
    return lambda density: np.array([np.add.reduceat(_weighted(side, own, density), firsts) for side in sides])


def _cubic(places: Array, count: int) -> tuple[Any, Array]:
    """Return the four nearest of the nodes 0 to `count`, and their weights in the cubic through them."""
    first = np.clip(np.floor(places).astype(int) - 1, 0, count - 3)
    a, b, c, d = places - first - np.arange(4)[:, None]
    return first + np.arange(4)[:, None], np.array([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
