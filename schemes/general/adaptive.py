"""Follows a polynomial solution in time: through rough starts and jumps in the data, and up to any end."""

import numpy as np

from ...problems.formulas.formula import Array
from ..interface.profile import chebyshev_weights
from .newton import INSTANT, settled
from .radau import Radau
from .scheme import Course
from .system import System

# Past a blow-up the polynomial rattles on for ever: this many steps in a row, each below this share of t, and a last
# coefficient that is this large.
_CREEPING_STEPS, _CREEPING, _UNRESOLVED = 100, 1e-4, 1e-4
_STRETCH = 300  # steps, over which the pace is measured


class Adaptive(Course):
    def __init__(self, system: System, t: float, y: Array, tolerance: float, most_steps: int) -> None:
        super().__init__(system, t, y)
        self._tolerance, self._most_steps = tolerance, most_steps
        self.move_to(t, y)

    def move_to(self, t: float, y: Array) -> None:
        self._origin, self._share, self._short_steps = (t, y), INSTANT, 0
        self._radau = self._started()

    def reach(self, end: float, dt: float) -> tuple[float, Array]:
        reached, marks = self._origin, [end - dt]
        for count in range(self._most_steps):
            if count % _STRETCH == _STRETCH - 1:
                marks.append(reached[0])
                if self._is_hopeless(marks, end):
                    break
            if radau := self._radau:
                if radau.t >= end - 1e-14 * end:
                    return end, radau.at(end)
                reached = radau.t, radau.y
                if self.ends_meet(*reached) or self._rattles(radau):
                    break
            if not (radau and radau.advance(max(self.system.model.T, end))) and not self._start_again(*reached):
                break
        return reached

    def _started(self) -> Radau | None:
        # The first step meets the constraints, and the second gives the rates that keep to them.
        found = settled(self.system, *self._origin, self._share)
        found = found and settled(self.system, *found)
        return found and Radau(self.system, *found, self._tolerance)

    def _start_again(self, t: float, y: Array) -> bool:
        """Step over what stopped the integrator, if that may be a jump in the data or a rough start.

        Data that break an end condition ripple through the whole polynomial until they have spread over a few nodes,
        and a constraint may have no solution meanwhile. That time falls like M^-4, and the step's error faster still.
        """
        system, (start, first), T = self.system, self._origin, self.system.model.T
        longer = max(3 * self._share, 3 * (t - start) / T, len(system.z) ** -4.0)
        unmoved = np.allclose(system.widths(t, y), system.widths(start, first), rtol=0.1, atol=0)
        if (system.constrained and unmoved and longer < 0.2) or (system.seeds and not start and longer < 1e-4):
            self._share = longer
            self._radau = self._started()
            return True
        if t - start < 1e3 * self._share * T:
            return False
        self._origin, self._share = (t, y), 10 * INSTANT
        radau = self._radau = self._started()
        # A front moves smoothly through a jump in the data, but not through the end of the solution.
        return bool(radau and np.allclose(system.widths(radau.t, radau.y), system.widths(t, y), rtol=1e-4, atol=0))

    def _is_hopeless(self, marks: list[float], end: float) -> bool:
        """Whether the pace is not picking up, and would take several times the budget."""
        *before, last = np.diff(marks[-3:])
        return bool(before and last < 1.5 * before[0] and 3 * self._most_steps * last < _STRETCH * (end - marks[-1]))

    def _rattles(self, radau: Radau) -> bool:
        self._short_steps = self._short_steps + 1 if radau.last_step < _CREEPING * radau.t else 0
        if self._short_steps < _CREEPING_STEPS:
            return False
        M = len(self.system.z) - 1
        scaled = (radau.y / self.system.sizes(radau.t, radau.y))[: self.system.nodes].reshape(-1, M + 1)
        return bool(np.abs(scaled @ chebyshev_weights(M)).max() > _UNRESOLVED * M)
