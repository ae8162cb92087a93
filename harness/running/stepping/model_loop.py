"""One run of a general model in progress."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....schemes.general.scheme import NARROWEST, SystemScheme, ends_in_a_cliff
from ....schemes.interface.model_state import ModelState, domains_at, ends_at
from ....schemes.interface.profile import Profile
from ....schemes.interface.scheme import IntegrationError, Scheme
from ....schemes.interface.state import AnyState
from ...support import progress
from ..checks.properties import PropertyWatch
from ..checks.theorems import finite_check
from ..run import ModelPath, Run, Stop
from .time_loop import checked_nodes, describe

_PATH_POINTS = 1000
# When a solver gives up: a region this much narrower than it was is closing, and what has grown this much blows up.
_CLOSING, _GROWING = 0.02, 100.0


def first_state(model: Model, scheme: Scheme, M: int) -> ModelState:
    """The built-in schemes lay out their own nodes, and start from values that meet the constraints."""
    if isinstance(scheme, SystemScheme):
        return scheme.first_state(model, M)
    return _initial_data(model, checked_nodes(scheme, M))


def _initial_data(model: Model, z: Array) -> ModelState:
    fronts, scalars = ({name: each.initial for name, each in kind.items()} for kind in (model.fronts, model.scalars))
    fields = {
        name: Profile(left, right, z, model.fields[name].initial(left * (1 - z) + right * z))
        for name, (left, right) in domains_at(model, 0.0, fronts | scalars).items()
    }
    return ModelState(t=0.0, fields=fields, fronts=fronts, scalars=scalars, model=model)


class ModelMarch:
    def __init__(self, problem: Model, scheme: Scheme, M: int, N: int) -> None:
        self.problem, self.scheme, self.M, self.N, self.dt = problem, copy.deepcopy(scheme), M, N, problem.T / N
        self.state = replace(first_state(problem, self.scheme, M), model=None)
        self.done, self._is_shell = 0, problem.dimension > 1 and problem.ends[0].speed != 0
        self.stop: Stop | None = None
        self._properties = PropertyWatch(problem, self.scheme, self.state)
        self._gaps = self._widest = self._gaps_of(self.state)
        self._every = -(-N // _PATH_POINTS)
        self._path = [[0.0, *self.state.numbers.values(), *[math.nan] * len(self.state.numbers)]]
        self._bad_node: int | None = None

    @property
    def t(self) -> float:
        return self.problem.T * (self.done / self.N)

    def advance(self, until: int) -> None:
        """Go on to step `until`, or to a stop."""
        while self.done < until and self.stop is None:
            progress.stop_if_cancelled()
            new = self._step()
            if new is not None and self._is_finite(new) and self._ends_are_apart(new):
                self._accept(new)

    def _step(self) -> ModelState | None:
        old = self.state
        step = cast("Callable[..., object]", self.scheme.step)  # annotated for the paper's form
        # The scheme may write into what it is given.
        fields = {name: replace(each, w=each.w.copy()) for name, each in old.fields.items()}
        given = ModelState(old.t, fields, dict(old.fronts), dict(old.scalars), self.problem)
        try:
            with np.errstate(all="ignore"):
                new = step(self.problem, given, self.dt)
            if not isinstance(new, ModelState):
                names = ", ".join(f"{name}=..." for name in (*old.fields, *old.numbers))
                raise TypeError(f"step must return state.after(dt, {names}), not {type(new).__name__}")
        except IntegrationError as error:
            return self._stop_integrating(error.state)
        except (Exception, SystemExit) as error:
            return self._stop_at("error", f"the scheme raised {describe(error)}")
        return replace(new, t=self.problem.T * ((self.done + 1) / self.N), model=None)

    def _is_finite(self, new: ModelState) -> bool:
        for name, profile in new.fields.items():
            if not (finite := np.isfinite(profile.w)).all():
                self._bad_node = int(finite.argmin())
                self._stop_at("non-finite", f"{name} is NaN or infinite, first at node {self._bad_node}")
        for name, value in new.numbers.items():
            if not math.isfinite(value):
                self._stop_at("non-finite", f"{name} is NaN or infinite")
        return self.stop is None

    def _ends_are_apart(self, new: ModelState) -> bool:
        before, gaps = self._gaps, self._gaps_of(new)
        if (met := gaps < NARROWEST * self._widest).any():
            shares = np.where(met, before / np.where(met, before - gaps, 1.0), np.inf)
            self._stop_for_meeting(int(shares.argmin()), self.t + self.dt * min(shares.min(), 1.0))
        self._gaps, self._widest = gaps, np.maximum(self._widest, gaps)
        return self.stop is None

    def _accept(self, new: ModelState) -> None:
        before, after = self.state.numbers, new.numbers
        # Each entry is overwritten until its last step, so the path always ends at the latest one.
        self._path[self.done // self._every + 1 :] = [
            [new.t, *after.values(), *[(after[name] - before[name]) / self.dt for name in after]]
        ]
        self.state, self.done = new, self.done + 1
        self._properties.see(new)

    def _gaps_of(self, state: AnyState) -> Array:
        """The width of each region; and last, in a shell, the distance from the axis."""
        ends = ends_at(self.problem, state.t, state.numbers)
        return np.append(np.diff(ends), ends[:1] if self._is_shell else [])

    def _stop_at(self, reason: str, what: str, t: float | None = None) -> None:
        t = self.t + self.dt if t is None else float(t)
        self.stop = self.stop or Stop(reason, t, self.done + 1, f"at step {self.done + 1}, t = {t:.6g}, {what}")

    def _stop_for_meeting(self, region: int, t: float) -> None:
        names = [end.name for end in self.problem.ends]
        pairs = [f"the ends {left} and {right} meet" for left, right in pairwise(names)]
        self._stop_at("collapse", [*pairs, f"the end {names[0]} reaches the axis"][region], t)

    def _stop_integrating(self, last: AnyState) -> None:
        what = "Newton's method finds no solution of the equations"
        if last.t < 1e-6 * self.dt and not self.done:
            advice = "check the first guesses and that an equation fixes each unknown, or start from a small time"
            return self._stop_at("error", f"{what}; {advice}", last.t)
        gaps = self._gaps_of(last)
        shrunk = gaps / np.where(self._widest > 0, self._widest, 1e-300)
        if shrunk.min() < _CLOSING:
            return self._stop_for_meeting(int(shrunk.argmin()), last.t)
        before, now = _steepness(_initial_data(self.problem, np.linspace(0, 1, 101))), _steepness(last)
        grown = [name for name in before if now[name] > _GROWING * before[name] > 0]
        cliffs = [name for name, each in last.fields.items() if any(ends_in_a_cliff(each.w[::k]) for k in (1, -1))]
        grown += [f"the slope of {name}" for name in cliffs]
        advice = "if a finer grid moves this time much, the grid was too coarse"
        if grown:
            return self._stop_at("blow-up", f"{grown[0]} blows up; {advice}", last.t)
        return self._stop_at("error", f"{what}; {advice}", last.t)

    def result(self, case: str) -> Run:
        """The run so far, judged."""
        names = list(self.state.numbers)
        t, *columns = np.array(self._path).T
        numbers, speeds = dict(zip(names, columns, strict=False)), dict(zip(names, columns[len(names) :], strict=True))
        return Run(
            case=case,
            scheme=self.scheme.name,
            geometry=self.problem.geometry,
            M=self.M,
            N=self.N,
            dt=self.dt,
            state=self.state,
            checks=(finite_check(case, self.stop, self._bad_node), *self._properties.checks(case, self.stop)),
            stop=self.stop,
            path=ModelPath(t, numbers, speeds),
        )


def _steepness(state: AnyState) -> dict[str, float]:
    """The size of each scalar, of each field, and of each field's slope in z."""
    found = {name: abs(value) for name, value in state.scalars.items()}
    found |= {name: float(np.abs(each.w).max()) for name, each in state.fields.items()}
    for name, each in state.fields.items():
        slopes = np.abs(np.diff(each.w)) / np.maximum(np.diff(each.z), 1e-300)
        found[f"the slope of {name}"] = max(float(slopes.max()), found[name])
    return found
