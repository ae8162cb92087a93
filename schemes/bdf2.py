"""Central differences and the two-step backward difference formula, fully implicit, for every model."""

from ..problems.formulas.formula import Array
from ..problems.models.model import Model
from ..problems.problem import AnyProblem
from .general.differences import Differences
from .general.newton import Newton
from .general.scheme import Course, SystemScheme
from .general.system import System

_SHORTEST = 2.0**-30  # of dt
_MOST_PARTS = 300  # of one step


class BDF2(SystemScheme):
    """The first step is backward Euler. A step whose equations have no solution within reach is taken in parts."""

    name = "bdf2"
    time_order = 2
    space_order = 2

    def estimated_seconds(self, M: int, N: int) -> float:
        return (N + 30) * (M + 500) * 1e-6

    def discretised(self, model: Model, z: Array) -> System:
        return Differences(model, z)

    def set_out(self, problem: AnyProblem, system: System, t: float, y: Array) -> Course:
        return _Backward(system, t, y)


class _Backward(Course):
    def __init__(self, system: System, t: float, y: Array) -> None:
        super().__init__(system, t, y)
        self._newton, self._y = Newton(system), y
        self._past: list[tuple[float, Array]] = []  # the last two steps, latest first: length and mean slope

    def move_to(self, t: float, y: Array) -> None:
        (length, slope), *rest = self._past
        self._past, self._y = [(length, slope + (y - self._y) / length), *rest], y

    def reach(self, end: float, dt: float) -> tuple[float, Array]:
        left, share = 1.0, 1.0
        for _ in range(_MOST_PARTS):
            if self._step(end - (left - share) * dt, share * dt):
                left -= share
                if not left:
                    return end, self._y
                if self.ends_meet(end - left * dt, self._y):
                    break
                share = share if left % (2 * share) else 2 * share
            elif (share := share / 2) < _SHORTEST:
                break
        return end - left * dt, self._y

    def _step(self, t: float, dt: float) -> bool:
        y = self._y
        base, weight, guess = y, 1 / dt, y
        # Beyond a ratio of 1 + sqrt(2) between steps the formula is unstable, so it starts again.
        if self._past and (ratio := dt / self._past[0][0]) < 2.4:
            (last, slope), *rest = self._past
            base, weight = y + slope * (dt * ratio / (1 + 2 * ratio)), (1 + 2 * ratio) / (1 + ratio) / dt
            guess = y + dt * slope
            for before, older in rest:
                guess += (slope - older) * (dt * (dt + last) / (last + before))
        new = self._newton.solve(t, base, weight, guess)
        if new is None and guess is not y:
            new = self._newton.solve(t, base, weight, y)
        if new is not None:
            self._y, self._past = new, [(dt, (new - y) / dt), *self._past[:1]]
        return new is not None
