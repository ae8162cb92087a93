"""Central differences and the two-step backward difference formula, fully implicit, for every model."""

from collections.abc import Iterator, Sequence
from operator import add, sub
from typing import Any

import numpy as np

from ..problems.formulas.formula import Array
from ..problems.models.model import Model
from .general.compiled_differences import CompiledDifferences
from .general.newton import TRUST_RADIUS, Newton
from .general.scheme import Integrator, SystemScheme, has_boundary_layer
from .general.system import System

_SHORTEST = 2.0**-24  # of dt
_MOST_PARTS = 300  # of one step
_SUDDEN = 3.0  # times a front's mean speed so far
_STABLE_RATIO = 2.4  # Beyond a ratio of 1 + sqrt(2) between steps the formula is unstable, so it starts again.


class BDF2(SystemScheme):
    """The first step is backward Euler. A step whose equations have no solution within reach is taken in parts."""

    name = "bdf2"
    time_order = 2
    space_order = 2

    def estimated_seconds(self, M: int, N: int) -> float:
        return (N + 30) * (M + 500) * 1e-6

    def discretised(self, model: Model, z: Array) -> System:
        return CompiledDifferences(model, z)

    def integrator_from(self, system: System, t: float, y: Array) -> Integrator:
        return _Backward(system, t, y)


class BackwardEuler(BDF2):
    """The same with one-step formulas throughout. It is the control for schemes of first order in time."""

    name = "backward Euler"
    time_order = 1

    def step(self, problem: Any, state: Any, dt: float) -> Any:
        self.start_afresh()
        return super().step(problem, state, dt)


class _Backward(Integrator):
    def __init__(self, system: System, t: float, y: Array) -> None:
        super().__init__(system, t, y)
        self._newton, self._y = Newton(system), y
        self._ends = system.ends(t, y).tolist()
        self._travelled = [0.0] * len(self._ends)
        self._past: list[tuple[float, Array]] = []  # the last two steps, latest first: length and mean slope

    def move_to(self, t: float, y: Array) -> None:
        if self._past:
            length, slope = self._past[0]
            self._past[0] = length, slope + (y - self._y) / length
        self._y = y

    def start_afresh(self) -> None:
        self._past = []

    def reach(self, end: float, dt: float) -> tuple[float, Array]:
        left, share = 1.0, 1.0
        for _ in range(_MOST_PARTS):
            if self._step(end - (left - share) * dt, share * dt):
                left -= share
                if self._outruns_grid(end - left * dt, share * dt):
                    return np.nextafter(end - left * dt, 0), self._y
                if not left:
                    return end, self._y
                if self.ends_meet(end - left * dt, self._y):
                    break
                share = share if left % (2 * share) else 2 * share
            elif (share := share / 2) < _SHORTEST:
                break
        return end - left * dt, self._y

    def whole_steps(self, times: Sequence[float], dt: float) -> Iterator[Array]:
        for t in times:
            before = self._y, self._past, self._ends, self._travelled
            if not self._step(t, dt) or self._outruns_grid(t, dt) or self.have_met(self._widths):
                self._y, self._past, self._ends, self._travelled = before
                return
            yield self._y

    @property
    def _widths(self) -> list[float]:
        return list(map(sub, self._ends[1:], self._ends))

    def _step(self, t: float, dt: float) -> bool:
        y, newton = self._y, self._newton
        if self._past and (ratio := dt / self._past[0][0]) < _STABLE_RATIO:
            (last, slope), *rest = self._past
            base, weight = y + slope * (dt * ratio / (1 + 2 * ratio)), (1 + 2 * ratio) / (1 + ratio) / dt
            guess = y + dt * slope
            for before, older in rest:
                guess += (slope - older) * (dt * (dt + last) / (last + before))
            # Newton's method is not pressed: a root that is hard to find is seldom the one that the solution follows.
            new = newton.solve(t, base, weight, guess, patience=0)
            new = newton.solve(t, base, weight, y, patience=1) if new is None else new
        else:
            newton = Newton(self.system, TRUST_RADIUS * self.system.widths(t, y).max())
            base, weight = y, 1 / dt
            new = newton.solve(t, base, weight, y)
        self.obstacle = newton.obstacle
        if new is not None and (lacking := self.system.lacking(t, new, weight * (new - base))):
            self.obstacle, new = lacking, None
        if new is not None:
            self._y, self._past = new, [(dt, (new - y) / dt), *self._past[:1]]
        return new is not None

    def _outruns_grid(self, t: float, dt: float) -> bool:
        """Tell whether a receding front has sped up until its layer is one cell wide. The grid would carry it on."""
        system, ends = self.system, self.system.ends(t, self._y).tolist()
        moved, self._ends = list(map(sub, ends, self._ends)), ends
        self._travelled = list(map(add, self._travelled, map(abs, moved)))
        sudden = [abs(move) > _SUDDEN * dt / t * total for move, total in zip(moved, self._travelled, strict=True)]
        return any(sudden) and any(
            sudden[end] and inward * moved[end] > 0 and has_boundary_layer(w[::inward])
            for w, region in zip(self._y[: system.nodes].reshape(-1, len(system.z)), system.regions, strict=True)
            for end, inward in ((region, 1), (region + 1, -1))
        )
