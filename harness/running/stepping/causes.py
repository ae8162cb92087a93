"""Why a run could not go on, from the last state that it reached. Both forms of problem are judged by their model."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....problems.formulas.formula import Array
from ....problems.models.degeneracy import has_axis
from ....problems.models.model import Model
from ....problems.wording import listed
from ....schemes.general.scheme import NARROWEST, has_boundary_layer
from ....schemes.interface.model_state import ModelState, ends_at
from ....schemes.interface.scheme import IntegrationError
from ..run import Stop, StopReason

# When a solver gives up: a region this much narrower than it was is closing, and what has grown this much blows up.
_CLOSING, _GROWING = 0.02, 100.0
_SUDDEN = 1e3  # a speed that would change a number by its own size this many times in the run so far is singular
COARSE_GRID = "if a finer grid moves this time much, the grid was too coarse"
AT_THE_START = 1e-8  # A solver that gives up within this share of T never got going, so the data are the cause.


class Cause(NamedTuple):
    """Why a run cannot go on. `reason` is that of a `Stop`, and `words` say what happens."""

    reason: StopReason
    words: str
    advice: str = ""

    def at(self, step: int, t: float, elapsed: float = 0.0) -> Stop:
        """Return the stop. Its message gives the case's own time, which is later by what a restart has `elapsed`."""
        finding = f"at step {step}, t = {elapsed + t:.6g}, {self.words}"
        return Stop(self.reason, float(t), step, finding + f"; {self.advice}" * bool(self.advice), self.words, finding)


def gaps_of(model: Model) -> Callable[[ModelState], Array]:
    """Return what measures the width of each region and, last, the distance of a moving inner end from the axis."""
    is_shell = model.ends[0].speed != 0 and has_axis(model)

    def gaps(state: ModelState) -> Array:
        ends = ends_at(model, state.t, state.numbers)
        return np.array([right - left for left, right in pairwise(ends)] + ends[:1] * is_shell)

    return gaps


def meeting(model: Model, gap: int) -> Cause:
    """Return what it means that this one of the `gaps_of` the model has closed."""
    if gap == len(model.ends) - 1:
        return Cause(
            StopReason.COLLAPSE, f"the domain closes at its centre, where the end {model.ends[0].name} reaches the axis"
        )
    left, right = model.ends[gap : gap + 2]
    meet = f"the ends {left.name} and {right.name} meet"
    if closed := [name for name, field in model.fields.items() if field.ends == (gap, gap + 1)]:
        return Cause(StopReason.COLLAPSE, f"the domain of {listed(closed)} closes, as {meet}")
    if left.speed == 0 or right.speed == 0:
        return Cause(StopReason.COLLAPSE, f"a front runs out of room, as {meet}")
    return Cause(
        StopReason.CROSSING, f"the front {left.name} passes the front {right.name}, which frontfix cannot follow"
    )


def why_it_gave_up(model: Model, error: IntegrationError, start: ModelState, widest: Array) -> Cause:
    """Return the cause for an integrator that gave up. `widest` holds the most that each gap has been."""
    last, what = error.state, "Newton's method finds no solution of the equations"
    if last.t < AT_THE_START * model.T and not error.obstacle:
        advice = "check the first guesses and that an equation fixes each unknown, or start from a small time"
        return Cause(StopReason.ERROR, what, advice)
    gaps_in, earlier = gaps_of(model), error.before if error.before and error.before.t < last.t else None
    gaps = gaps_in(last)
    shrunk = gaps / np.where(widest > 0, widest, 1e-300)
    if shrunk[gap := int(shrunk.argmin())] < _CLOSING:
        speed = (gaps_in(earlier)[gap] - gaps[gap]) / (last.t - earlier.t) if earlier else np.inf
        if 0 < shrunk[gap] < NARROWEST and speed * last.t < _SUDDEN * gaps[gap]:
            return Cause(StopReason.UNRESOLVED, "a domain narrows ever more slowly, until it is too narrow to follow")
        return meeting(model, gap)
    before, now = _steepness(start), _steepness(last)
    if grown := [name for name in before if now[name] > _GROWING * before[name] > 0]:
        return Cause(StopReason.BLOW_UP, f"{grown[0]} blows up", COARSE_GRID)
    if error.obstacle:
        return Cause(StopReason.ERROR, error.obstacle)
    if earlier and (sudden := _changing_suddenly(start, earlier, last)):
        return Cause(StopReason.BLOW_UP, f"the rate of change of {sudden[0]} blows up", COARSE_GRID)
    if steep := [name for name, each in last.fields.items() if any(has_boundary_layer(each.w[::k]) for k in (1, -1))]:
        return Cause(StopReason.BLOW_UP, f"the slope of {steep[0]} blows up", COARSE_GRID)
    return Cause(StopReason.ERROR, what, COARSE_GRID)


def _changing_suddenly(start: ModelState, earlier: ModelState, last: ModelState) -> list[str]:
    """Return the fronts and scalars whose rates over the last step are singular."""
    rates = {name: (last.numbers[name] - value) / (last.t - earlier.t) for name, value in earlier.numbers.items()}
    sizes = {name: max(abs(earlier.numbers[name]), abs(start.numbers[name])) for name in rates}
    return [name for name, rate in rates.items() if abs(rate) * last.t > _SUDDEN * sizes[name]]


def _steepness(state: ModelState) -> dict[str, float]:
    """Return the size of each front and scalar, of each field, and of each field's slope in z."""
    found = {name: abs(value) for name, value in state.numbers.items()}
    found |= {name: float(np.abs(each.w).max()) for name, each in state.fields.items()}
    for name, each in state.fields.items():
        slopes = np.abs(np.diff(each.w)) / np.maximum(np.diff(each.z), 1e-300)
        found[f"the slope of {name}"] = max(float(slopes.max()), found[name])
    return found
