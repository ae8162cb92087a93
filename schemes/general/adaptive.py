"""Follows a polynomial solution in time: from season to season, through rough starts and jumps, and up to any end."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from ...problems import limits
from ...problems.formulas.breakpoints import MARGIN, SAME_POINT, branch, switching_argument
from ...problems.formulas.evaluation import evaluate
from ...problems.formulas.formula import Array
from ...problems.theory.switches import events, seasons, seasons_between
from ..interface.profile import highest_coefficient
from .newton import INSTANT, settled
from .radau import Radau
from .scheme import Integrator
from .system import System

# Past a blow-up the step size collapses, and the run would never end. The sign is this many steps in a row, each below
# this share of t, with a last coefficient that is this large.
_CREEPING_STEPS, _CREEPING, _UNRESOLVED = 100, 1e-4, 1e-4
_ROUNDING = 2e-15  # relative: a number this near to a switch may flicker across it from step to step
_STRETCH = 300  # steps, over which the pace is measured
# A first step may span these shares of T: for a constraint, and for a region that opens.
_LONGEST_START, _LONGEST_OPENING = 0.2, 1e-4
_EULERS_SHARE = 0.03  # of the root of the tolerance, which leaves room for rates of 30 / T
_HEADWAY = 1e3  # An integrator that has not gone this many first steps since its start is not started again.
_PICKING_UP = 1.5  # A pace that grows by this factor from one stretch of steps to the next may yet arrive.


class Adaptive(Integrator):
    """An integrator that picks its own steps.

    No step spans a switch in time. The integrator ends just before each, and starts afresh just after it. With an
    `outlook` it seeks the switches only for so long a time at once, and their limit applies to each such stretch.
    """

    def __init__(self, system: System, t: float, y: Array, tolerance: float, most_steps: int, outlook: float) -> None:
        super().__init__(system, t, y)
        self._tolerance, self._most_steps, self._outlook = tolerance, most_steps, outlook
        self._seasons = None if outlook else seasons(system.model)
        self._switches = events(system.model)
        self.move_to(t, y)

    def move_to(self, t: float, y: Array) -> None:
        just_after = t + SAME_POINT * self.system.model.T / 2
        if length := self._outlook:
            count = just_after // length
            self._seasons = seasons_between(self.system.model, count * length, (count + 1) * length)
        every = self._seasons or ()
        self._later = every[bisect_right(every, just_after, key=lambda season: season[1]) :]
        self._origin, self._share, self._short_steps = (t, y), INSTANT, 0
        if self.system.is_opening(t, y):
            # Such a region may only double in a step. Euler's steps widen it, with an error of their square.
            self._share = min(_EULERS_SHARE * math.sqrt(self._tolerance), _LONGEST_OPENING / 10)
        self._radau = self._started()

    def reach(self, end: float, dt: float) -> tuple[float, Array]:
        reached, T = self._origin, self.system.model.T
        # Each pass uses up a season.
        while self._later and (last := self._later[0][1]) < end - 2 * SAME_POINT * T:
            if (reached := self._within_season(last, last))[0] < last:
                return reached
            # The first step is implicit, so it can start on the switch and yet see only the new season.
            self.move_to(self._later[1][0] - MARGIN * T if len(self._later) > 1 else last, reached[1])
        if self._seasons is None:
            self.obstacle = f"the data switch more often than the limit of {limits.SWITCHES:,} times"
            return reached
        bound = self._later[0][1] if self._later else max(T, end)
        t, y = self._within_season(min(end, bound), bound)
        return end if t >= min(end, bound) else t, y

    def whole_steps(self, times: Sequence[float], dt: float) -> Iterator[Array]:
        """Yield y at those of the times that the last step has already passed."""
        radau, margin = self._radau, 2 * SAME_POINT * self.system.model.T
        if radau and radau.last_step and not self.system.lacking(radau.t, radau.y, radau.rate):
            yield from (radau.at(t) for t in takewhile(lambda t: t < radau.t - margin, times))

    def _within_season(self, end: float, bound: float) -> tuple[float, Array]:
        """Return `end` and y then, by steps that do not pass `bound`; or else the last time that could be reached."""
        reached = (self._radau.t, self._radau.y) if self._radau else self._origin
        marks = [reached[0]]
        for count in range(self._most_steps):
            if count % _STRETCH == _STRETCH - 1:
                marks.append(reached[0])
                if self._has_stalled(marks, end):
                    break
            if radau := self._radau:
                if lacking := self.system.lacking(radau.t, radau.y, radau.rate) if radau.last_step else None:
                    self.obstacle = lacking
                    return reached
                if radau.t >= end - 1e-14 * end:
                    # A season ends a margin short of its switch, and a sharp dose delivers something even there.
                    is_switch = bool(self._later) and end == bound
                    return end, radau.at(end + MARGIN * self.system.model.T * is_switch)
                self.just_before, reached = reached if reached[0] < radau.t else self.just_before, (radau.t, radau.y)
                if self.ends_meet(*reached) or self._steps_collapse(radau):
                    return reached
            advanced = radau and radau.advance(bound, self._branches if self._switches else None)
            if not advanced and not self._start_again(*reached):
                self.obstacle = radau and self.system.too_stiff(radau.kept)
                return reached
        stiff = self._radau and self.system.too_stiff(self._radau.kept)
        self.obstacle = stiff or f"the integrator would need far more than its {self._most_steps:,} steps"
        return reached

    def _branches(self, times: Array, y: Array) -> Array:
        """Return which way each event stands, with a column for each time. It is NaN where round-off decides."""
        system, found = self.system, []
        # The numbers move by different shares, so that a difference of two moves too.
        shifts = _ROUNDING * np.arange(1, len(system.numbers) + 1)[:, None] * y[system.nodes :]
        for numbers in (y[system.nodes :] - shifts, y[system.nodes :] + shifts):
            values = system.model.parameters | dict(zip(system.numbers, numbers, strict=True), t=times)
            found.append([branch(node, evaluate(switching_argument(node), values)) for node in self._switches])
        return np.where(np.equal(*found), found[0], np.nan)

    def _started(self) -> Radau | None:
        # The first step meets the constraints, and the second gives the rates that keep to them.
        system, (start, _) = self.system, self._origin
        if (first := settled(system, *self._origin, self._share)) is None or (found := settled(system, *first)) is None:
            return None
        radau = Radau(
            system, *found, self._tolerance, 0.9 * (found[0] - start) if system.is_opening(*self._origin) else math.inf
        )
        if system.turning_rows:  # Which way the fronts move decides what those rows say.
            radau.first_rate[system.fronts] = (found[1] - first[1])[system.fronts] / (found[0] - first[0])
        return radau

    def _start_again(self, t: float, y: Array) -> bool:
        """Step over what stopped the integrator, if that may be a jump in the data or a rough start.

        Data that break an end condition ripple through the whole polynomial until they have spread over a few nodes,
        and a constraint may have no solution meanwhile. That time falls like M^-4, and the step's error faster still.
        """
        system, (start, first), T = self.system, self._origin, self.system.model.T
        longer = max(3 * self._share, 3 * (t - start) / T, len(system.z) ** -4.0)
        unmoved = np.allclose(system.widths(t, y), system.widths(start, first), rtol=0.1, atol=0)
        if (system.constrained and unmoved and longer < _LONGEST_START) or (
            system.least_widths and not start and longer < _LONGEST_OPENING
        ):
            self._share = longer
            self._radau = self._started()
            return True
        if t - start < _HEADWAY * self._share * T:
            return False
        self._origin, self._share = (t, y), 10 * INSTANT
        radau = self._radau = self._started()
        # A front moves smoothly through a jump in the data, but not through the end of the solution.
        return bool(radau and np.allclose(system.widths(radau.t, radau.y), system.widths(t, y), rtol=1e-4, atol=0))

    def _has_stalled(self, marks: list[float], end: float) -> bool:
        """Tell whether the pace is not picking up, and would take several times the budget."""
        *before, last = np.diff(marks[-3:])
        return bool(
            before and last < _PICKING_UP * before[0] and 3 * self._most_steps * last < _STRETCH * (end - marks[-1])
        )

    def _steps_collapse(self, radau: Radau) -> bool:
        self._short_steps = self._short_steps + 1 if radau.last_step < _CREEPING * radau.t else 0
        if self._short_steps < _CREEPING_STEPS:
            return False
        scaled = (radau.y / self.system.sizes(radau.t, radau.y))[: self.system.nodes]
        return highest_coefficient(scaled.reshape(-1, len(self.system.z))) > _UNRESOLVED
