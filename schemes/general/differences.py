"""Central differences on even nodes, with a sparse Jacobian whose cost is linear in M."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...problems.formulas.evaluation import Values
from ...problems.formulas.formula import Array
from ...problems.models.model import Model
from ...problems.models.parts import KernelIntegral
from ..interface.matrices import is_safe_for_superlu
from .kernel_sum import Rule
from .krylov import RecyclingSolver
from .product_trapezoid import ProductTrapezoid
from .system import COMPLEX_STEP, Matrix, Solve, System

# Nodes behind the ghost value beyond an end. With five, a slope at an end has the central difference's error up to
# dz^4, so the observed order is not blurred by a term in dz^3.
_REACH = 5
_BATCH = 50_000  # numbers in one evaluation of the residual, so that it stays in the cache


def _extrapolation(count: int) -> Array:
    """Return the weights of the nearest nodes in the value one cell beyond them."""
    return np.array([(-1.0) ** k * math.comb(count, k + 1) for k in range(count)])


class Differences(System):
    """The matrix is banded, but for the columns of what every row may see: numbers, integrals and nodes near an end.

    Each of those is perturbed by itself, and the other nodes of a block in three interleaved sets, or five with
    upwinding. An integral that is one number is an extra unknown of the matrix, with a row that defines it. One that
    has a value at each node would fill the matrix, which therefore leaves it out and preconditions a Krylov method.
    """

    def __init__(self, model: Model, z: Array) -> None:
        M = len(z) - 1
        super().__init__(model, z)
        reach = min(_REACH, M + 1)
        self.to_the_first_node = _extrapolation(min(reach - 1, M))
        self.ghost = _extrapolation(reach)[1:]
        integrals = [name for name, probe in self.probes.items() if probe.exprs and not probe.is_pointwise]
        self._period = 5 if any(field.order < 2 for field in model.fields.values()) else 3
        self._point: tuple[float, Array, Array, float, float]  # the arguments of the last Jacobian
        self._size = self.nodes + len(self.numbers)
        self._integrals = {name: row for row, name in enumerate(integrals, self._size)}
        block, node = np.divmod(np.arange(self._size + len(integrals)), M + 1)
        alone = (block >= len(self.blocks)) | (np.minimum(node, M - node) < reach)
        self._alone, self.sets = np.flatnonzero(alone), self._period * len(self.blocks)
        # The band comes first, node by node, and its border last. SuperLU's own orderings can cost M^2 here.
        self._order = np.lexsort((np.where(alone, 0, node), self.regions[np.where(alone, 0, block)], alone))
        self.places = np.argsort(self._order)[: self._size]
        self.colours = np.where(alone, self.sets + np.cumsum(alone) - 1, self._period * block + node % self._period)

    def quadrature(self, M: int) -> Array:
        """Return the trapezoidal rule, with the value at an end taken from the three nodes beside it."""
        weights = np.ones(M - 1)
        beside = _extrapolation(min(3, M - 1))
        for side in (weights, weights[::-1]):
            side[: len(beside)] += beside / 2
        return weights / M

    def derivatives(self, w: Values) -> tuple[Values, Values]:
        M, reach = len(self.z) - 1, len(self.ghost) + 1
        rises = np.empty((len(w), M + 2, w.shape[2]), w.dtype)
        np.subtract(w[:, 1:], w[:, :-1], out=rises[:, 1:-1])
        rises[:, 0] = self.ghost @ (w[:, :1] - w[:, 1:reach])
        rises[:, -1] = self.ghost[::-1] @ (w[:, -reach:-1] - w[:, -1:])
        return (rises[:, 1:] + rises[:, :-1]) * (M / 2), (rises[:, 1:] - rises[:, :-1]) * (M * M)

    def upwind(self, w: Values, flow: Array) -> Values:
        """Return one-sided differences of second order. A node with only one neighbour upwind takes the central one."""
        rises = np.diff(w, axis=0) * (len(w) - 1)
        central, bends = (rises[1:] + rises[:-1]) / 2, np.diff(rises, axis=0)
        backward, forward = central + bends, central - bends
        from_the_left = np.concatenate([forward[:1], central[:1], backward])
        return np.where(flow > 0, from_the_left, np.concatenate([forward, central[-1:], backward[-1:]]))

    def kernel_rule(self, probe: KernelIntegral) -> Rule:
        return ProductTrapezoid(self.model, probe, self.z)

    def jacobian(self, t: float, y: Array, rate: Array, of_y: float, of_rate: float) -> Matrix:
        from scipy.sparse import csc_array  # slow to import

        self._point = t, y, rate, of_y, of_rate
        steps = COMPLEX_STEP * np.append(self.sizes(t, y), np.ones(len(self._integrals)))
        colours = np.arange(self.sets + len(self._alone))
        batches = np.array_split(colours, min(len(colours), 1 + len(colours) * len(y) // _BATCH))
        entries = [each for batch in batches for each in self._entries(t, y, rate, (of_y, of_rate), steps, batch)]
        rows, columns, changes = map(np.concatenate, zip(*entries, strict=True))
        own = np.arange(self._size, len(steps))
        values = np.append(changes / steps[columns], -np.ones(len(own)))
        return csc_array((values, (np.append(rows, own), np.append(columns, own))), shape=(len(steps),) * 2)

    def _entries(
        self, t: float, y: Array, rate: Array, shares: tuple[float, float], steps: Array, colours: Values
    ) -> list[tuple[Values, Values, Array]]:
        """Return the rows, columns and changes of F,
        when each of these sets of unknowns is perturbed by its `steps`.
        """
        found, count, chosen = [], len(self.z), self.colours[:, None] == colours
        period = self._period

        def note(changes: Values, first_node: int, row: int | None = None) -> None:
            places, which = np.nonzero(np.isfinite(changes) & (changes.imag != 0))
            colour, node = colours[which], (places + first_node) % count
            beside = colour // period * count + node + (colour - node + period // 2) % period - period // 2
            columns = np.where(colour < self.sets, beside, self._alone[np.maximum(colour - self.sets, 0)])
            found.append((places if row is None else np.full_like(places, row), columns, changes.imag[places, which]))

        def integrate(name: str, parts: Sequence[Values], first_node: int) -> Values:
            row = self._integrals[name]
            for part in parts:
                note(part, first_node, row)
            total = sum(part.real.sum(axis=0) for part in parts)
            steps[row] = COMPLEX_STEP * (np.abs(total).max() or 1.0)
            return total + 1j * steps[row] * chosen[row]

        perturbations = 1j * (steps[:, None] * chosen)[: len(y)]
        moved = y[:, None] + shares[0] * perturbations, rate[:, None] + shares[1] * perturbations
        note(self.residual(np.float64(t), *moved, integrate=integrate), 0)
        return found

    def factorised(self, matrix: Matrix, sizes: Array) -> Solve:
        from scipy.sparse.linalg import splu  # slow to import

        extra = len(self._integrals)
        heights = abs(matrix) @ np.append(sizes, np.zeros(extra))
        weights = 1 / np.where(heights > 0, heights, 1.0)
        weights[self._size :] *= 1e-6  # a full row that became a pivot early would fill the factors
        order = self._order
        scaled = matrix.copy()
        scaled.data *= weights[scaled.indices]
        factors = None
        if is_safe_for_superlu(scaled):
            with suppress(RuntimeError):  # singular
                factors = splu(scaled[order][:, order], permc_spec="NATURAL", relax=1, panel_size=1)
        if factors is None:
            return lambda right: np.full_like(right, np.nan)

        def solve(right: Array) -> Array:
            padded = np.concatenate([right, np.zeros((extra, *right.shape[1:]))])
            return factors.solve((padded.T * weights).T[order])[self.places]

        return self._with_integrals(solve, sizes) if self.has_pointwise_integrals else solve

    def _with_integrals(self, sparse: Solve, sizes: Array) -> Solve:
        """Return what solves with the whole Jacobian, given what solves with its sparse part."""
        t, y, rate, of_y, of_rate = self._point

        def times(shares: Array) -> Array:
            """Return the preconditioned Jacobian times a change, with both as shares of the sizes."""
            change = 1j * COMPLEX_STEP * (shares * sizes)[:, None]
            found = self.residual(np.float64(t), y[:, None] + of_y * change, rate[:, None] + of_rate * change)
            return sparse(found.imag[:, 0] / COMPLEX_STEP) / sizes

        krylov = RecyclingSolver(times, (np.arange(len(y)) < self.nodes).astype(float))
        # Several right sides at once are samples of round-off, of which the size is enough.
        return lambda right: sparse(right) if right.ndim > 1 else krylov.solve(sparse(right) / sizes) * sizes
