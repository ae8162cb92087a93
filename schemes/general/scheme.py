"""The base of the schemes that solve every model."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...problems.formulas.breakpoints import SAME_POINT
from ...problems.formulas.formula import Array
from ...problems.models.model import GENERAL, Model
from ...problems.problem import GEOMETRIES, AnyProblem
from ..interface.features import FEATURES
from ..interface.model_state import ModelState
from ..interface.scheme import IntegrationError, Scheme
from ..interface.state import AnyState, State
from .newton import initial_values
from .system import System

NARROWEST = 1e-9  # of the widest that a region has been: its ends have met
_FLAT = 1e-6  # A first cell that holds less than this share of the field's size shows only noise.


def has_boundary_layer(w: Array) -> bool:
    """Tell whether a large share of all that the field varies lies in the first cell."""
    first, second = np.abs(np.diff(w[:3]))
    return bool(first > max(np.ptp(w) / 4, 2 * second, _FLAT * np.abs(w).max()))


class SystemScheme(Scheme):
    """A scheme that solves any model as one system of residuals.

    It has M + 1 nodes on each region between neighbouring ends. It returns the kind of state that it is given.
    """

    geometries = (*GEOMETRIES, GENERAL)
    features = tuple(FEATURES)
    guarantees = ()

    # What the last step left: its problem, its state, and the solution in progress.
    _carried: tuple[AnyProblem, AnyState, "Integrator"] | None = None

    def discretised(self, model: Model, z: Array) -> System:
        raise NotImplementedError

    def integrator_from(self, system: System, t: float, y: Array) -> "Integrator":
        raise NotImplementedError

    def first_state(self, model: Model, M: int) -> ModelState:
        with np.errstate(all="ignore"):
            system = self.discretised(model, self.nodes(M))
            return system.state(0.0, initial_values(system))

    def step(self, problem: Any, state: Any, dt: float) -> Any:
        with np.errstate(all="ignore"):
            integrator = self._integrator(problem, state)
            t, y = integrator.reach(state.t + dt, dt)
            reached = integrator.system.state(t, y)
        if t < state.t + dt:
            before = integrator.just_before
            raise IntegrationError(reached, integrator.obstacle, before and integrator.system.state(*before))
        new = replace(State.of(reached), z=state.z) if isinstance(state, State) else reached
        self._carried = problem, new, integrator
        return new

    def start_afresh(self) -> None:
        if self._carried:
            self._carried[2].start_afresh()

    def _integrator(self, problem: AnyProblem, state: AnyState) -> "Integrator":
        """Return the integrator of the last step, if this one follows on from it, and else a new one."""
        profiles = state.fields
        if self._carried and self._carried[0] is problem:
            _, last, integrator = self._carried
            alike = all(len(each.w) == len(profiles[name].w) for name, each in last.fields.items())
            if alike and abs(state.t - last.t) <= 2 * SAME_POINT * problem.T:
                same = all(np.array_equal(each.w, profiles[name].w) for name, each in last.fields.items())
                if not (same and last.numbers == state.numbers):
                    integrator.move_to(state.t, integrator.system.vector(state))
                return integrator
        name, field = next(iter(problem.model.fields.items()))
        system = self.discretised(problem.model, self.nodes((len(profiles[name].z) - 1) // len(field.regions)))
        return self.integrator_from(system, state.t, system.vector(state))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_carried"}


class Integrator:
    """A solution in progress."""

    def __init__(self, system: System, t: float, y: Array) -> None:
        self.system, self._widest = system, system.widths(t, y)
        self.obstacle: str | None = None  # why it fell short, where the state does not show that
        self.just_before: tuple[float, Array] | None = None  # t and y a step earlier, if steps adapt to the speeds

    def reach(self, end: float, dt: float) -> tuple[float, Array]:
        """Return `end`, which is dt ahead, and y then; or else the last time that the solution could be followed to."""
        raise NotImplementedError

    def move_to(self, t: float, y: Array) -> None:
        """Go on from other values, as a subclass that alters each step's result asks for."""
        raise NotImplementedError

    def start_afresh(self) -> None:
        """Forget the earlier steps, if the method draws on them."""

    def ends_meet(self, t: float, y: Array) -> bool:
        widths = self.system.widths(t, y)
        self._widest = np.maximum(self._widest, widths)
        return bool((widths < NARROWEST * self._widest).any())
