"""One run of a general model in progress."""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...problems.formulas.formula import Array
from ...problems.models.model import Model
from ...schemes.general.scheme import NARROWEST, SystemScheme
from ...schemes.interface.model_state import ModelState, domains_at, ends_at
from ...schemes.interface.profile import Profile
from ...schemes.interface.scheme import IntegrationError, Scheme
from ..support import progress
from .checks import finite_check
from .properties import PropertyWatch
from .run import ModelPath, Run, Stop
from .time_loop import checked_nodes, describe

_PATH_POINTS = 1000
# When a solver gives up: a region this much narrower than it was is closing, and what has grown this much blows up.
_CLOSING, _STEEPENING = 1e-3, 100.0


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
        self.done = 0
        self.stop: Stop | None = None
        self._properties = PropertyWatch(problem, self.scheme, self.state)
        self._widths = self._widest = self._widths_of(self.state)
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
        # The scheme may write into what it is given.
        fields = {name: replace(each, w=each.w.copy()) for name, each in old.fields.items()}
        given = ModelState(old.t, fields, dict(old.fronts), dict(old.scalars), self.problem)
        try:
            with np.errstate(all="ignore"):
                new: Any = self.scheme.step(self.problem, given, self.dt)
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
        before, widths = self._widths, self._widths_of(new)
        if (met := widths < NARROWEST * self._widest).any():
            shares = np.where(met, before / np.where(met, before - widths, 1.0), np.inf)
            self._stop_for_meeting(int(shares.argmin()), self.t + self.dt * min(shares.min(), 1.0))
        self._widths, self._widest = widths, np.maximum(self._widest, widths)
        return self.stop is None

    def _accept(self, new: ModelState) -> None:
        before, after = self.state.numbers, new.numbers
        # Each entry is overwritten until its last step, so the path always ends at the latest one.
        self._path[self.done // self._every + 1 :] = [
            [new.t, *after.values(), *[(after[name] - before[name]) / self.dt for name in after]]
        ]
        self.state, self.done = new, self.done + 1
        self._properties.see(new)

    def _widths_of(self, state: ModelState) -> Array:
        return np.diff(ends_at(self.problem, state.t, state.numbers))

    def _stop_at(self, reason: str, what: str, t: float | None = None) -> None:
        t = self.t + self.dt if t is None else float(t)
        self.stop = self.stop or Stop(reason, t, self.done + 1, f"at step {self.done + 1}, t = {t:.6g}, {what}")

    def _stop_for_meeting(self, region: int, t: float) -> None:
        left, right = self.problem.ends[region : region + 2]
        self._stop_at("collapse", f"the ends {left.name} and {right.name} meet", t)

    def _stop_integrating(self, last: Any) -> None:
        widths = self._widths_of(last)
        shrunk = widths / np.maximum(self._widest, np.ptp(ends_at(self.problem, last.t, last.numbers)) or 1.0)
        closing = (shrunk < _CLOSING) & ((widths < _CLOSING * self._widest) | (widths < 0) | (self._widest <= 0))
        if last.t > 1e-6 * self.dt and closing.any():
            return self._stop_for_meeting(int(np.where(closing, shrunk, np.inf).argmin()), last.t)
        for name, before in _steepness(_initial_data(self.problem, np.linspace(0, 1, 101))).items():
            if last.t > 1e-6 * self.dt and _steepness(last)[name] > _STEEPENING * before > 0:
                advice = "if a finer grid moves this time much, the grid was too coarse"
                return self._stop_at("blow-up", f"{name} blows up; {advice}", last.t)
        what = "the equations have no solution that Newton's method can find"
        advice = (
            "check the first guesses, and that each unknown is fixed by an equation" if last.t < 1e-6 * self.dt else ""
        )
        return self._stop_at("error", f"{what}; {advice or 'it may end here, or the grid may be too coarse'}", last.t)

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


def _steepness(state: ModelState) -> dict[str, float]:
    """The size of each scalar, of each field, and of each field's slope in z."""
    found = {name: abs(value) for name, value in state.scalars.items()}
    found |= {name: float(np.abs(each.w).max()) for name, each in state.fields.items()}
    for name, each in state.fields.items():
        slopes = np.abs(np.diff(each.w)) / np.maximum(np.diff(each.z), 1e-300)
        found[f"the slope of {name}"] = max(float(slopes.max()), found[name])
    return found
