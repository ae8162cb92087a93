"""Steps a scheme for a general model, and sees that its values stay finite and its ends apart."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from ....problems.models.model import Model
from ....problems.models.pulses import without_a_value
from ....schemes.general.scheme import NARROWEST, SystemScheme
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.scheme import IntegrationError, Scheme
from ...cases.steps import Steps
from ..model_solution import initial_state
from ..run import PATH_POINTS, Check, Path, StopReason, finite_check
from .causes import Cause, gaps_of, meeting, why_it_gave_up
from .pulses import after_pulses
from .stepper import Stepper, checked_nodes

_NODES_AT_ONCE = 50_000  # times steps, so that Ctrl-C is soon heeded


def first_state(model: Model, scheme: Scheme, M: int) -> ModelState:
    """Return the state at t = 0.

    The built-in schemes lay out their own nodes, and start from values that meet the constraints.
    """
    if isinstance(scheme, SystemScheme):
        return scheme.first_state(model, M)
    return initial_state(model, checked_nodes(scheme, M))


class ModelStepper(Stepper):
    def __init__(self, model: Model, scheme: Scheme, M: int, steps: Steps) -> None:
        super().__init__(model, scheme, M, steps)
        self._state = replace(first_state(model, self.scheme, M), model=None)
        self._shown = model.shifted(-self.clock_ahead) if self.clock_ahead else model
        self._gaps_of = gaps_of(model)
        self._gaps = self._widest = self._gaps_of(self.state)
        self._is_shell = len(self._gaps) == len(model.ends)  # Only this stepper watches its gap to the axis.
        self._most_at_once = 1 + _NODES_AT_ONCE // M
        self._every = -(-steps.N // PATH_POINTS)
        self._path = [[0.0, *self.state.numbers.values(), *[math.nan] * len(self.state.numbers)]]
        self._bad_node: int | None = None
        self._unused = scheme  # The stepper works on a copy.

    @property
    def state(self) -> ModelState:
        return self._state

    def step_toward(self, last: int) -> None:
        if self._took_whole_steps(min(last, self.done + self._most_at_once)):
            return
        new = self._step()
        if new is not None and self._is_finite(new) and self._ends_are_apart(new):
            self._accept(new)

    def _took_whole_steps(self, last: int) -> bool:
        """Let a built-in scheme take the plain steps up to this one by itself, and tell whether it took any."""
        scheme, dt = self.scheme, self.stretch.dt
        if not isinstance(scheme, SystemScheme) or type(scheme).step is not SystemScheme.step or self._is_shell:
            return False
        times = [self.steps.time(step) for step in range(self.done, last + 1)]
        new, rows = scheme.whole_steps(self.model, self.state, [t + dt for t in times[:-1]], dt)
        for t, numbers in zip(times[1:], rows, strict=False):
            self._record(t, numbers)
        if rows:
            self._state = ModelState(times[len(rows)], new.fields, new.fronts, new.scalars, cuts=new.cuts)
            self._gaps = self._gaps_of(new)
            self._widest = np.maximum(self._widest, self._gaps)
        return bool(rows)

    def _step(self) -> ModelState | None:
        old = self._pulsed(self.state)
        if (
            old is not self.state
            and not np.isfinite(np.hstack([*(each.w for each in old.fields.values()), *old.scalars.values()])).all()
        ):
            return self.stop_for(Cause(StopReason.NON_FINITE, without_a_value(self.model.pulses_at(self.t))), self.t)
        step = cast("Callable[..., object]", self.scheme.step)  # annotated for the paper's form
        # The scheme may write into what it is given.
        fields = {name: replace(each, w=each.w.copy()) for name, each in old.fields.items()}
        given = ModelState(
            self.clock_ahead + self.t, fields, dict(old.fronts), dict(old.scalars), self._shown, old.cuts
        )
        try:
            with np.errstate(all="ignore"):
                new = step(self._shown, given, self.stretch.dt)
            if not isinstance(new, ModelState):
                names = ", ".join(f"{name}=..." for name in (*old.fields, *old.numbers))
                raise TypeError(f"step must return state.after(dt, {names}), not {type(new).__name__}")
        except IntegrationError as error:
            start = initial_state(self.model, np.linspace(0, 1, 101))
            return self.stop_for(
                why_it_gave_up(self._shown, error, start, self._widest), error.state.t - self.clock_ahead
            )
        except (Exception, SystemExit) as error:
            is_fresh = self.done and not self.scheme.applies_pulses and self.model.pulses_at(self.t)
            return self.stop_for_exception(
                error, "the scheme, started afresh after a pulse," if is_fresh else "the scheme"
            )
        return replace(new, t=self.steps.time(self.done + 1), model=None)

    def _pulsed(self, state: ModelState) -> ModelState:
        """Return the state after any pulse that is due and that the scheme leaves to the harness."""
        if self.scheme.applies_pulses or not (names := self.model.pulses_at(state.t)):
            return state
        if type(self.scheme).start_afresh is Scheme.start_afresh:  # It may have kept steps from before the jump.
            self.scheme = copy.deepcopy(self._unused)
        return after_pulses(self.model, state, names)

    def _is_finite(self, new: ModelState) -> bool:
        for name, profile in new.fields.items():
            if not (finite := np.isfinite(profile.w)).all():
                self._bad_node = int(finite.argmin())
                self.stop_for(
                    Cause(StopReason.NON_FINITE, f"{name} is NaN or infinite, first at node {self._bad_node}")
                )
        for name, value in new.numbers.items():
            if not math.isfinite(value):
                self.stop_for(Cause(StopReason.NON_FINITE, f"{name} is NaN or infinite"))
        return self.stop is None

    def _ends_are_apart(self, new: ModelState) -> bool:
        before, gaps = self._gaps, self._gaps_of(new)
        if (met := gaps < NARROWEST * self._widest).any():
            shares = np.where(met, before / np.where(met, before - gaps, 1.0), np.inf)
            self.stop_for(meeting(self.model, int(shares.argmin())), self.t + self.stretch.dt * min(shares.min(), 1.0))
        self._gaps, self._widest = gaps, np.maximum(self._widest, gaps)
        return self.stop is None

    def _accept(self, new: ModelState) -> None:
        self._record(new.t, list(new.numbers.values()))
        self._state = new

    def _record(self, t: float, numbers: list[float]) -> None:
        """Count a step, and add the fronts and scalars after it to the path."""
        speeds = [(new - old) / self.stretch.dt for new, old in zip(numbers, self._path[-1][1:], strict=False)]
        # Each entry is overwritten until its last step, so the path always ends at the latest one.
        self._path[self.done // self._every + 1 :] = [[t, *numbers, *speeds]]
        self.done += 1

    def checks(self, case: str) -> tuple[Check, ...]:
        return (finite_check(case, self.stop, self._bad_node),)

    def path(self) -> Path:
        names = list(self.state.numbers)
        t, *columns = np.array(self._path).T
        return Path(t, dict(zip(names, columns, strict=False)), dict(zip(names, columns[len(names) :], strict=True)))
