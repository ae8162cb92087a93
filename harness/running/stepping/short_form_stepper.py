"""Steps a scheme for the paper's form, compiled or not, while the monitor checks the paper's theorems."""

import copy
from typing import TYPE_CHECKING

import numpy as np

from ....problems import Problem
from ....problems.formulas.expressions import x
from ....problems.theory.bounds import Extent
from ....schemes import Scheme, State
from ....schemes.compiled.matrix_report import SOLVES, blank_report
from ....schemes.compiled.memory import aligned, padded
from ....schemes.interface.compiled_scheme import CompiledScheme, is_compiled
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.nodes import require_moved_nodes, widest_gap, with_front
from ....schemes.interface.scheme import IntegrationError
from ...cases.steps import Steps, Stretch
from ..checks.theorems import (
    judge_run,
    monitor_for_nodes,
    monitor_for_stretch,
    new_monitor,
    starting_state,
    theorem_bounds,
)
from ..run import Check, Path, StopReason
from . import theorem_monitor
from .causes import COARSE_GRID, Cause, meeting, why_it_gave_up
from .stepper import Stepper, checked_nodes
from .time_loop import TimeLoop

if TYPE_CHECKING:
    from ....schemes.compiled.binding import Binding

UPDATES_BETWEEN_SIGNALS = 4_000_000  # compiled code cannot see Ctrl-C, so it returns this often


class ShortFormStepper(Stepper):
    """The scheme is handed the `problem` and a `State`. The time loop sees the model and a `ModelState`."""

    def __init__(self, problem: Problem, scheme: Scheme, M: int, steps: Steps, extent: Extent | None = None) -> None:
        super().__init__(problem.model, scheme, M, steps)
        self.problem = problem
        self._shown = problem.shifted(-self.clock_ahead) if self.clock_ahead else problem
        self._prototype, self._extent = scheme, extent
        self._start = self._last = starting_state(problem, checked_nodes(self.scheme, M))
        self._bounds = theorem_bounds(problem, self._start, extent)
        self.monitor = new_monitor(problem, self._start, steps, self._bounds)
        self.values = aligned(2, padded(len(self._start.w)))  # a kernel's; a Python step's are in `_last`
        self.values[0, : len(self._start.w)] = self._start.w
        self.fronts = problem.g0, problem.h0
        self.binding = None
        if isinstance(self.scheme, CompiledScheme) and is_compiled(self.scheme):
            from ....schemes.compiled.binding import Binding  # numba is slow to import

            self.binding = Binding(problem, M, self.scheme.work_rows)
        self.matrix_report = self.scheme.matrix_report = self.binding.model.report if self.binding else blank_report()

    @property
    def state(self) -> ModelState:
        return self._as_model_state(self._present())

    def _present(self, ahead: float = 0.0) -> State:
        w = self.values[self.done % 2, : self.M + 1] if self.binding else self._last.w
        return State(ahead + self.t, *self.fronts, self._last.z, w.copy())

    def _as_model_state(self, state: State) -> ModelState:
        return ModelState(state.t, state.fields, state.fronts if self.monitor.two_fronts else {"h": state.h})

    def start_stretch(self, stretch: Stretch) -> None:
        super().start_stretch(stretch)
        self.monitor = monitor_for_stretch(self.monitor, stretch, self._bounds)

    def step_toward(self, last: int) -> None:
        status = self._compiled_steps(self.binding, last) if self.binding else self._python_step()
        if status != theorem_monitor.RUNNING:
            self.stop_for(self._cause(status))

    def _compiled_steps(self, binding: "Binding", until: int) -> int:
        from .compiled_loop import compiled_loop

        loop = compiled_loop(type(self.scheme).advance)  # type: ignore[attr-defined]
        until = min(until, self.done + max(UPDATES_BETWEEN_SIGNALS // (self.M + 100), 1))
        self.done, g, h, status = loop(binding.model, self.monitor, self.done, until, *self.fronts, self.values)
        self.fronts = g, h
        try:
            binding.raise_pending()
        except Exception as error:
            self.stop_for_exception(error, "a function of the problem")
        return status

    def _python_step(self) -> int:
        old = self._last
        try:
            with np.errstate(all="ignore"):
                new = self._checked(self._stepped())
        except IntegrationError as error:
            widest = np.array(
                [self.monitor.totals[theorem_monitor.RIGHTMOST] - self.monitor.totals[theorem_monitor.LEFTMOST]]
            )
            cause = why_it_gave_up(self.model, error, self._as_model_state(self._start), widest)
            self.stop_for(cause, error.state.t - self.clock_ahead)
            return theorem_monitor.RUNNING
        except (Exception, SystemExit) as error:
            self.stop_for_exception(error)
            return theorem_monitor.RUNNING
        before = old.w
        if new.z is not old.z:
            self.monitor = monitor_for_nodes(self.monitor, self.problem, new.z, old, old.z is not self._start.z)
            before = np.interp(new.z, old.z, old.w)
        values, fronts = (with_front(new.z, before), with_front(new.z, new.w)), (new.g, new.h)
        status = theorem_monitor.monitor_step(
            self.monitor, self.matrix_report, self.done + 1, self.fronts, fronts, *values
        )
        if status == theorem_monitor.RUNNING:
            self.done, self.fronts, self._last = self.done + 1, fronts, new
        return status

    def _stepped(self) -> object:
        try:
            return self.scheme.step(self._shown, self._present(self.clock_ahead), self.monitor.dt)
        except Exception:
            if self.done or not self.clock_ahead:
                raise
        # The scheme may set itself up when t is 0. The problem holds all that depends on t, so that clock serves too.
        self._shown, self.clock_ahead, self.scheme = self.problem, 0.0, copy.deepcopy(self._prototype)
        self.scheme.matrix_report = self.matrix_report
        return self._stepped()

    def _checked(self, state: object) -> State:
        """Return what a step returned, in arrays of our own.

        Its nodes are the last state's own array if they stayed.
        """
        if not isinstance(state, State):
            raise TypeError(f"step must return state.after(dt, w=..., h=...), not {type(state).__name__}")
        z, g, h = self._last.z, float(state.g), float(state.h)
        if state.z is not z and not np.array_equal(state.z, z):
            if not self.monitor.narrowest < h - g < np.inf:  # the monitor names this stop
                return State(state.t, g, h, z, self._last.w)
            z = np.array(state.z, dtype=float)
            require_moved_nodes(z, widest_gap(self._start.z), (self._start.h - self._start.g) / (h - g))
            z.flags.writeable = False
        if np.shape(state.w) != z.shape or np.iscomplexobj(state.w):
            ends = "both ends included" if z[0] == 0 and z[-1] == 1 else "one for each node"
            raise ValueError(f"w must have {len(z)} real values, {ends}, not {np.shape(state.w)}")
        return State(state.t, g, h, z, np.array(state.w, dtype=float))

    def _cause(self, status: int) -> Cause:
        if status == theorem_monitor.NON_FINITE:
            node = int(self.monitor.log[theorem_monitor.FINITE, theorem_monitor.NODE])
            return Cause(StopReason.NON_FINITE, f"the solution is NaN or infinite, first at node {node}")
        if status == theorem_monitor.COLLAPSE:
            return meeting(self.model, 0)
        return Cause(StopReason.BLOW_UP, "the speed of the receding front blows up", COARSE_GRID)

    def checks(self, case: str) -> tuple[Check, ...]:
        monitor = self.monitor
        extent = float(monitor.totals[theorem_monitor.LEFTMOST]), float(monitor.totals[theorem_monitor.RIGHTMOST])
        exceeded = monitor.log[theorem_monitor.STABILITY, theorem_monitor.STEP] >= 0
        if exceeded and self._extent is None and self.problem.reaction.depends_on(x):
            # L was taken on the initial domain, and the run has since reached new ground.
            again = ShortFormStepper(self.problem, self._prototype, self.M, self.steps, extent)
            TimeLoop(again).advance(self.done + (self.stop is not None))
            return again.checks(case)
        bounds = theorem_bounds(self.problem, self._start, extent)
        # The theorems must hold for the longest step.
        longest = monitor._replace(dt=max(each.dt for each in self.steps.stretches))
        return judge_run(case, self.scheme, longest, bounds, int(self.matrix_report[SOLVES]), self.stop)

    def path(self) -> Path:
        t, g, h, g_speed, h_speed = self.monitor.path[: -(-self.done // self.monitor.every) + 1].T.copy()
        return Path(t, {"g": g, "h": h}, {"g": g_speed, "h": h_speed})
