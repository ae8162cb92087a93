"""Radau IIA for F(t, y, y') = 0, with its steps chosen by the defect of the collocation polynomial.

scipy's Radau takes no constraints, scipy-dae's evaluates one stage at a time and has no error control for index 2,
and SUNDIALS has no wheels for Linux on ARM. Here all stages are one call of the residual, so a high order is cheap.
The method is that of Hairer and Wanner, Solving Ordinary Differential Equations II, sections IV.8 and VII.4.
Their test of Newton's method, and scipy's, goes by the rate at which the corrections fall in one norm, where a row
whose matrix is far too stiff does not show. So the equations are evaluated once more at the stages to be accepted.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from ...problems.formulas.formula import Array
from .newton import INSTANT, LEFT_OVER, WIDENING
from .system import SMALLEST, Matrix, Noise, Slopes, Solve, System

_STAGES = 7  # of order 13 at the end of a step, and 8 within it
NODES = np.append((np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real)[:-1] + 1) / 2, 1.0)
_KNOTS = np.append(0.0, NODES)
_GAPS = _KNOTS[:, None] - _KNOTS + np.eye(_STAGES + 1)
_OTHER_KNOTS = np.array([np.delete(_KNOTS, index) for index in range(_STAGES + 1)])[:, :, None]
_WEIGHTS = 1 / _GAPS.prod(axis=1)
SLOPES = _WEIGHTS / _WEIGHTS[:, None] / _GAPS
SLOPES -= np.diag(SLOPES.sum(axis=1))
# In the eigenvectors of the stages' derivative Newton's system falls apart. One of each conjugate pair is solved.
_EIGENVALUES, _VECTORS = np.linalg.eig(SLOPES[1:, 1:])
_KEPT = np.argsort(np.imag(_EIGENVALUES))[_STAGES // 2 :]
_SPLIT = np.linalg.inv(_VECTORS)[_KEPT]
_MERGE = _VECTORS[:, _KEPT].T * np.where(np.arange(len(_KEPT)), 2, 1)[:, None]

_ITERATIONS = 12
# In units of the tolerance. The error within a step is mostly gone at its end, but that of Newton's method is not.
_WITHIN_STEP, _NEWTON_SHARE = 30.0, 0.1
_LOOSEST = 1e-6  # beyond it the last polynomial is so poor a guess that nothing is saved
_GROWTH = 4.0  # of the step; the last polynomial is no guide further out
_FEWEST_STEPS = 16  # so that a quiet start does not stride past what happens later
_FROM_NOTHING = 1e6  # growth within one step that no exponential would be allowed
_STRETCH = 1.05  # A step is lengthened by up to this factor to reach its bound, and leave no sliver.
_AT_THE_END = 0.99  # A switch beyond this share of a step is left to the next one.
_SLOW, _VERY_SLOW = 4, 8  # After so many iterations the matrix is renewed, and after so many the step may not grow.
_SAME_STEP = 0.9, 1.3  # A change of the step within these factors is not worth a new factorisation.
_FACTORISED = 1e-6  # Steps that agree to this share differ by round-off, and can share a factorisation.


def _basis(points: Array) -> Array:
    """Return Lagrange's basis, with a column for each point. The knot at 0 comes first."""
    return _WEIGHTS[:, None] * (points - _OTHER_KNOTS).prod(axis=1)


# The defect is taken where the polynomial strays most, and at the start, which shows a jump before the first stage.
_CHECKS = np.array([0.0, NODES[_STAGES // 2 - 1 : _STAGES // 2 + 1].mean()])
_CHECK_WEIGHTS = np.array([0.25, 1.0])  # a smooth defect is about four times as large at the start
_AT_CHECKS, _SLOPE_AT_CHECKS = _basis(_CHECKS)[1:], (SLOPES.T @ _basis(_CHECKS))[1:]
_SLIVER, _MOST_SLIVERS = 0.05, 4  # a share of a step; a window may switch at its start, its middle and its end


class Radau:
    """The Radau IIA method, with control of its step.

    Errors are relative to each field's present size, so a solution keeps its digits as it dies away.
    """

    def __init__(self, system: System, t: float, y: Array, tolerance: float, first_step: float = np.inf) -> None:
        self.system, self.t, self.y, self.tolerance = system, t, y, min(tolerance, _LOOSEST)
        self.last_step, self._slivers = 0.0, 0
        self._step = min(1e-4 * system.model.T, first_step)
        self._stages = np.zeros((len(y), _STAGES))  # of the last step, less its first value
        self.first_rate = np.zeros(len(y))  # a guess for the first step
        self._sizes = system.sizes(t, y)
        # The rounding inside a Python function cannot be seen, so its solution is not followed all the way down.
        self._least = self._sizes * (1e-3 if system.is_opaque else 0.0)
        self._expected = np.zeros(len(y))
        self._jacobians: tuple[Matrix, Matrix, Array, Array] | None = None
        self._solvers: list[Solve] = []
        self._slopes: Slopes
        self.kept = np.ones((len(y), 1))  # the least share of its slope that each row has in the last stages
        self._factorised_for, self._noise = 0.0, Noise(np.zeros(len(y)), self._sizes)

    def at(self, t: float) -> Array:
        """Return y at a time within the last step."""
        return self.y + self._ahead(np.array([t - self.t]))[:, 0] if t != self.t else self.y

    @property
    def rate(self) -> Array:
        """Return y' at the end of the last step."""
        return self._stages @ SLOPES[-1, 1:] / (self.last_step or 1.0)

    def advance(self, bound: float, branches: Callable[[Array, Array], Array] | None = None) -> bool:
        """Take one step, not past `bound`. False if no step is short enough.

        A step in which `branches(t, y)` changes ends just after that, so that it cannot span a short window. The next
        is as long as if this one had not been cut. A switch that chatters would hold the run up, so after several steps
        in a row that were cut to a sliver, one is not cut.
        """
        rejected, widths = False, self.system.widths(self.t, self.y)
        branches, uncut = None if self._slivers >= _MOST_SLIVERS else branches, 0.0
        # A pass that does not return shortens the step by a tenth or more, or else leaves that to the next one.
        while self._step > max(INSTANT * self.t, SMALLEST):
            step = min(self._step, max(self.system.model.T, bound) / _FEWEST_STEPS)
            end = bound if self.t + _STRETCH * step >= bound else self.t + step
            step, fresh = end - self.t, self._jacobians is None
            stages, iterations = self._collocate(step)
            if stages is not None and (self.system.widths(end, self.y + stages[:, -1]) > WIDENING * widths).any():
                stages, fresh = None, True
            if stages is None:
                self._step, self._jacobians, rejected = step / 3 if fresh else step, None, fresh or rejected
                continue
            y = self.y + stages[:, -1]
            sizes = self.system.sizes(end, y)
            error = self._error(step, stages, sizes)
            factor = min(0.85 * error ** (-1 / (_STAGES + 1)), _GROWTH) if error < np.inf else 0.3
            if not error <= 1:
                self._step, rejected = step * max(min(factor, 0.1 if rejected else 1), 0.1), True
                self._jacobians = self._jacobians if fresh else None
                continue
            if branches and (share := self._until_change(step, stages, branches)) < _AT_THE_END:
                bound, branches, uncut = self.t + max(share * step, 10 * INSTANT * self.t), None, step * factor
                continue
            self.t, self.y, self.last_step, self._stages, self._sizes = end, y, step, stages, sizes
            self._expected[sizes > self._expected] = 0.0
            if iterations > _SLOW or self.kept.min() < 1:
                self._jacobians = None
            factor = min(factor, 1.0) if rejected or iterations > _VERY_SLOW else factor
            self._step = step if self._jacobians and _SAME_STEP[0] < factor < _SAME_STEP[1] else step * factor
            if (growth := (self.system.widths(end, y) - widths) / step).max() > 0:
                # A region that a cut has just opened would otherwise outgrow the matrix in every other step.
                self._step = min(self._step, 0.9 * (WIDENING - 1) / (growth / (widths + step * growth)).max())
            if end == bound or not uncut:  # or else it fell short of the switch, and has not met it yet
                self._step, self._slivers = max(self._step, uncut), self._slivers + 1 if step < _SLIVER * uncut else 0
            return True
        return False

    def _until_change(self, step: float, stages: Array, branches: Callable[[Array, Array], Array]) -> float:
        """Return the share of the step after which `branches` has just changed, to within 1e-6; or else 1."""
        low, high = 0.0, 1.0
        for _ in range(4):
            shares = np.linspace(low, high, 33)
            found = branches(self.t + step * shares, self.y[:, None] + stages @ _basis(shares)[1:])
            if not (changed := np.flatnonzero((np.abs(found[:, 1:] - found[:, :1]) > 0).any(axis=0))).size:
                break
            low, high = shares[changed[0] : changed[0] + 2]
        return high

    def _ahead(self, times: Array) -> Array:
        """Return the change from now to these times from now, by the polynomial of the last step."""
        if not self.last_step:
            return np.outer(self.first_rate, times)
        return self._stages @ _basis(1 + times / self.last_step)[1:] - self._stages[:, -1:]

    def _factorise(self, step: float, guess: Array) -> None:
        system = self.system
        if self._jacobians is None:
            middle = _STAGES // 2
            point = self.t + step * NODES[middle], self.y + guess[:, middle], guess @ SLOPES[middle + 1, 1:] / step
            stiffness, mass = system.jacobian(*point, 1.0, 0.0), system.jacobian(*point, 0.0, 1.0)
            rounding = system.rounding(*point, stiffness)
            self._jacobians = stiffness, mass, rounding, system.sizes(*point[:2])
            self._slopes, self._factorised_for = system.slopes(*point, rounding), 0.0
        if abs(step - self._factorised_for) > _FACTORISED * step:
            stiffness, mass, rounding, sizes_then = self._jacobians
            sizes = np.maximum(self._sizes, self._expected)
            shifts = [value if index else value.real for index, value in enumerate(_EIGENVALUES[_KEPT] / step)]
            self._solvers = [system.factorised(stiffness + shift * mass, sizes) for shift in shifts]
            self._factorised_for = step
            self._noise = system.noise(self._solvers[0], rounding, sizes_then)

    def _collocate(self, step: float) -> tuple[Array | None, int]:
        """Return the stages, less the present value, by simplified Newton iterations; and how many those were."""
        stages = self._ahead(step * NODES)
        if self.kept.min() < 1 and self.last_step:
            # Beside a stiff kink, the rounding that a polynomial magnifies would put the guess on the wrong side.
            stages = self._stages[:, -1:] * (step / self.last_step * NODES)
        self._factorise(step, stages)
        times, start, slopes = self.t + step * NODES, self.y[:, None], SLOPES[1:, 1:].T / step
        before, allowed, defects = np.inf, None, self.system.residual(times, start + stages, stages @ slopes)
        for iteration in range(1, _ITERATIONS + 1):
            stages -= (correction := self._correction(defects))
            if allowed is None:
                sizes = np.maximum(self._sizes, self.system.sizes(times[-1], self.y + stages[:, -1]))
                allowed = _NEWTON_SHARE * self.tolerance * np.maximum(sizes, self._least) + 4 * self._noise.at(sizes)
            size = np.abs(correction.T / allowed).max()
            ratio = size / before
            if size <= 1 or (0 < ratio < 0.5 and size * ratio <= 0.5):
                weight = complex(_EIGENVALUES[_KEPT[0]]).real / step
                defects, kept = self.system.defect(times, start + stages, stages @ slopes, self._slopes, weight)
                self.kept = kept.min(axis=1, keepdims=True)
                left = np.abs(self._correction(defects / kept).T / allowed).max()
                if self.kept.min() < 1:  # more iterations with this matrix would gain nothing
                    return stages if left <= 1 else None, iteration
                if left <= LEFT_OVER:
                    return stages, iteration
            elif not np.isfinite(size) or (iteration > 2 and size * ratio ** (_ITERATIONS - iteration) > 1):
                break
            else:
                defects = self.system.residual(times, start + stages, stages @ slopes)
            before = size
        return None, _ITERATIONS

    def _correction(self, defects: Array) -> Array:
        first, *rest = _SPLIT @ defects.T
        parts = [solve(part) for solve, part in zip(self._solvers, (first.real, *rest), strict=True)]
        return np.real(np.array(parts).T @ _MERGE)

    def _error(self, step: float, stages: Array, sizes: Array) -> float:
        """Return the polynomial's error, in units of what is allowed."""
        between = self.y[:, None] + stages @ _AT_CHECKS, stages @ _SLOPE_AT_CHECKS / step
        defects = self.system.residual(self.t + _CHECKS * step, *between) * _CHECK_WEIGHTS
        error = self._solvers[0](defects / self.kept).T
        # What starts from zero looks alike at every scale, so it is judged by the size that it is heading for.
        self._expected = np.maximum(self._expected, np.where(sizes > _FROM_NOTHING * self._sizes, sizes, 0.0))
        sizes = np.maximum(np.maximum(sizes, self._sizes), np.maximum(self._least, self._expected))
        return (
            float(np.abs(error / (_WITHIN_STEP * self.tolerance * sizes + 10 * self._noise.at(sizes))).max()) or 1e-30
        )
