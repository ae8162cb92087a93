"""The base of the schemes that solve every model."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...problems.formulas.breakpoints import SAME_POINT
from ...problems.formulas.formula import Array
from ...problems.models.model import GENERAL, Model
from ...problems.models.parts import Cut
from ...problems.models.pulses import without_a_value
from ...problems.problem import GEOMETRIES, AnyProblem
from ...problems.theory.kinks import cuts_after_a_pulse, first_cuts, most_cuts
from ..interface.features import FEATURES
from ..interface.model_state import ModelState, ends_at
from ..interface.scheme import IntegrationError, Scheme
from ..interface.state import AnyState, State
from .cuts import graded_ends, with_cuts
from .newton import initial_values, settled
from .piecewise import Piecewise
from .system import System

NARROWEST = 1e-9  # of the widest that a region has been: its ends have met
_CLOSING = 1e-3  # A cut that is this share of the domain from an end, when a step fails, may be the cause.
_WITH_KERNELS = 1.5  # times the cost; it is more, but budgets must leave room for the levels of a verdict
_FLAT = 1e-6  # A first cell that holds less than this share of the field's size shows only noise.


def has_boundary_layer(w: Array) -> bool:
    """Tell whether a large share of all that the field varies lies in the first cell."""
    first, second = np.abs(np.diff(w[:3]))
    return bool(first > max(np.ptp(w) / 4, 2 * second, _FLAT * np.abs(w).max()))


def _closing_cut(model: Model, state: ModelState) -> Cut | None:
    places = np.sort([*ends_at(model, state.t, state.numbers), *(cut.place for cut in state.cuts)])
    gaps = {cut: np.sort(np.abs(places - cut.place))[1] for cut in state.cuts}
    return min((cut for cut in gaps if gaps[cut] < _CLOSING * np.ptp(places)), key=gaps.__getitem__, default=None)


class _Carried(NamedTuple):
    """What the last step left. The values are a copy, since a subclass may write into the state that it is given."""

    problem: AnyProblem
    integrator: "Integrator"
    t: float
    values: tuple[list[bytes], dict[str, float]]


def _values_of(state: AnyState) -> tuple[list[bytes], dict[str, float]]:
    return [each.w.tobytes() for each in state.fields.values()], state.numbers


class SystemScheme(Scheme):
    """A scheme that solves any model as one system of residuals.

    It has M + 1 nodes on each region between neighbouring ends. It returns the kind of state that it is given.
    """

    geometries = (*GEOMETRIES, GENERAL)
    features = tuple(FEATURES)
    guarantees = ()
    applies_pulses = True
    follows_kinks = True

    _carried: _Carried | None = None
    _first_system: System | None = None  # It made the first state, and is kept for the first step.

    def discretised(self, model: Model, z: Array) -> System:
        raise NotImplementedError

    def integrator_from(self, system: System, t: float, y: Array) -> "Integrator":
        raise NotImplementedError

    def relative_cost(self, model: Model) -> float:
        regions = len(model.ends) - 1
        return (1 + (self.follows_kinks * most_cuts(model) + len(graded_ends(model))) / regions) * (
            _WITH_KERNELS if model.has_kernels else 1.0
        )

    def cells_in_a_region(self, model: Model, M: int) -> int:
        return M

    def first_state(self, model: Model, M: int) -> ModelState:
        numbers = {name: each.initial for name, each in model.numbers.items()}
        with np.errstate(all="ignore"):
            z = self.nodes(self.cells_in_a_region(model, M))
            cut = with_cuts(model, 0.0, numbers, first_cuts(model) * self.follows_kinks)
            system = self._first_system = self.discretised(cut, z)
            return replace(system.state(0.0, system.opened(0.0, initial_values(system))), model=model)

    def step(self, problem: Any, state: Any, dt: float) -> Any:
        model, reached = problem.model, state
        with np.errstate(all="ignore"):
            integrator = self._integrator(problem, state)
            for end in (*model.pulses_within(state.t, state.t + dt), state.t + dt):
                if pulses := model.pulses_at(reached.t):
                    integrator = self._after_pulses(model, integrator.system, reached, pulses)
                length = dt if (reached.t, end) == (state.t, state.t + dt) else end - reached.t
                integrator, reached = self._reach(model, integrator, end, length)
        new = replace(State.of(reached), z=state.z) if isinstance(state, State) else replace(reached, model=model)
        self._carried = _Carried(problem, integrator, new.t, _values_of(new))
        return new

    def whole_steps(
        self, model: Model, state: ModelState, times: Sequence[float], dt: float
    ) -> tuple[ModelState, list[list[float]]]:
        """Step to these times for as long as nothing happens that `step` must see to.

        It spares each step the making of a state. The result is the last state, and the numbers after each step.
        """
        with np.errstate(all="ignore"):
            integrator, numbers, y = self._integrator(model, state), [], None
            system, calm = integrator.system, model.next_pulse(state.t)
            rows = [system.number_rows[name] for name in model.numbers]
            for y in integrator.whole_steps(times[: bisect_right(times, calm)], dt):
                numbers.append([y.item(row) for row in rows])
            new = state if y is None else system.state(times[len(numbers) - 1], y)
        self._carried = _Carried(model, integrator, new.t, _values_of(new))
        return new, numbers

    def _reach(self, model: Model, integrator: "Integrator", end: float, dt: float) -> tuple["Integrator", ModelState]:
        """Return the state at the end, and the integrator that got there. A cut that an end runs into is dropped."""
        while True:  # each pass drops a cut
            system, (t, y) = integrator.system, integrator.reach(end, dt)
            reached = system.state(t, y)
            if t >= end:
                return integrator, reached
            if (closing := _closing_cut(model, reached)) is None:
                before = integrator.just_before
                raise IntegrationError(reached, integrator.obstacle, before and system.state(*before))
            reached = replace(reached, cuts=tuple(cut for cut in reached.cuts if cut != closing))
            system = self._system_for(model, reached, system.z)
            integrator, dt = self.integrator_from(system, t, system.vector(reached)), end - t

    def _after_pulses(self, model: Model, system: System, state: ModelState, pulses: tuple[str, ...]) -> "Integrator":
        t, y = state.t, system.pulsed(state.t, system.vector(state), pulses)
        if not np.isfinite(y).all():
            raise IntegrationError(state, without_a_value(pulses))
        if (cuts := cuts_after_a_pulse(model, t, state.numbers, state.cuts) * self.follows_kinks) != state.cuts:
            state = replace(system.state(t, y), cuts=cuts)
            system = self._system_for(model, state, system.z)
            y = system.vector(state)
        if cuts:
            y = system.opened(t, (settled(system, t, y) or (t, y))[1])
        return self.integrator_from(system, t, y)

    def _system_for(self, model: Model, state: AnyState, z: Array) -> System:
        model, first = with_cuts(model, state.t, state.numbers, state.cuts), self._first_system
        self._first_system = None
        return first if first and first.model is model and np.array_equal(first.z, z) else self.discretised(model, z)

    def start_afresh(self) -> None:
        if self._carried:
            self._carried.integrator.start_afresh()

    def _integrator(self, problem: AnyProblem, state: AnyState) -> "Integrator":
        """Return the integrator of the last step, if this one follows on from it, and else a new one."""
        last, values = self._carried, _values_of(state)
        if last and last.problem is problem and abs(state.t - last.t) <= 2 * SAME_POINT * problem.T:
            if values == last.values:
                return last.integrator
            if list(map(len, values[0])) == list(map(len, last.values[0])):
                last.integrator.move_to(state.t, last.integrator.system.vector(state))
                return last.integrator
        name, field = next(iter(problem.model.fields.items()))
        first = state.fields[name]
        z = first.piece_z if isinstance(first, Piecewise) else self.nodes((len(first.z) - 1) // len(field.regions))
        system = self._system_for(problem.model, state, z)
        return self.integrator_from(system, state.t, system.vector(state))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_carried", "_first_system")}


class Integrator:
    """A solution in progress."""

    def __init__(self, system: System, t: float, y: Array) -> None:
        self.system, self._widest = system, system.widths(t, y).tolist()
        self.obstacle: str | None = None  # why it fell short, where the state does not show that
        self.just_before: tuple[float, Array] | None = None  # t and y a step earlier, if steps adapt to the speeds

    def reach(self, end: float, dt: float) -> tuple[float, Array]:
        """Return `end`, which is dt ahead, and y then; or else the last time that the solution could be followed to."""
        raise NotImplementedError

    def whole_steps(self, times: Sequence[float], dt: float) -> Iterator[Array]:
        """Yield y at these times, which are dt apart, until a step is not plain. That one is left to `reach`."""
        return iter(())

    def move_to(self, t: float, y: Array) -> None:
        """Go on from other values, as a subclass that alters each step's result asks for."""
        raise NotImplementedError

    def start_afresh(self) -> None:
        """Forget the earlier steps, if the method draws on them."""

    def ends_meet(self, t: float, y: Array) -> bool:
        return self.have_met(self.system.widths(t, y).tolist())

    def have_met(self, widths: list[float]) -> bool:
        # There are few, and numpy would spend a tenth of a compiled step on them.
        self._widest = list(map(max, self._widest, widths))
        return any(width < NARROWEST * widest for width, widest in zip(widths, self._widest, strict=True))
