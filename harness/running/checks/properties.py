"""A case's own theorems, from its [properties], checked after every step of any scheme."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ....problems.formulas.algebra import Expr, terms_of
from ....problems.formulas.expressions import symbol_names
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....problems.models.parts import AT_SOURCE, EndValue, Inequality, Property, probe_name
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.orders import by_norm
from ....schemes.interface.scheme import Scheme
from ...convergence.status import FAIL, NOT_APPLICABLE, PASS
from ..model_solution import initial_state, known_state
from ..run import Check, Run, Stop
from . import mass_balance
from .model_samples import SymbolValues

_ROUNDING = 1e-12  # relative: what the solves of one step may leave in a value
_SPECTRAL_ERROR = 1e-8  # a scheme that picks its own steps is only held to a tolerance
# Under a strict inequality, a margin that fades to round-off is no violation. One that drops to zero from this share
# of its largest value has been cut off.
_HEALTHY = 1e-6
ONLY_THE_LAST_STEP = "an outside program shows only its last step"
NO_SOLUTION = "the program gave no solution"
_HELD = 1e-14  # An end whose margin is this share of the largest is held at the bound, but for round-off.


def under_refinement(model: Model, checks: Sequence[Check], runs: Sequence[Run]) -> list[Check]:
    """Return a case's checks, with all that is conserved judged over `runs`: those of its joint study, from coarse to
    fine.
    """
    conserved = {each.name: each.conserved_text for each in model.properties if each.conserved is not None}

    def judged(check: Check) -> Check:
        if not (check.is_stated and check.name in conserved and runs):
            return check
        own = {run.M: next(each for each in run.checks if each.is_stated and each.name == check.name) for run in runs}
        drifts = {M: each.margin for M, each in own.items() if each.margin is not None}
        if len(drifts) < len(runs):
            return check
        found = mass_balance.judge_drift(check.name, check.case, conserved[check.name], drifts, runs[-1].rounding)
        return replace(found, is_stated=True)

    return [*map(judged, checks), *mass_balance.balance_checks(model, runs)]


def noise_of(scheme: Scheme) -> float:
    """Return the relative error in a value that is too small to count as a violation."""
    return _SPECTRAL_ERROR if math.isinf(by_norm(scheme.space_order)["max"]) else _ROUNDING


def check_at_the_end(
    case: str, model: Model, stated: Property, state: ModelState | None, step: int, rounding: float
) -> Check:
    """Return the check for a solver that shows only its last state, if any, with this relative `rounding`."""
    if state is None:
        return Check(stated.name, case, NOT_APPLICABLE, NO_SOLUTION, is_stated=True)
    is_conserved, rates = stated.conserved is not None, {f"{name}_t" for name in (*model.fields, *model.numbers)}
    margins = [rule.larger - rule.smaller for rule in stated.inequalities]
    exprs = margins if stated.conserved is None else [stated.conserved]
    starts_from_a_guess = is_conserved and any(field.is_steady for field in model.fields.values())
    if starts_from_a_guess or any(rates & _unknowns_in(model, expr) for expr in exprs):
        return Check(stated.name, case, NOT_APPLICABLE, ONLY_THE_LAST_STEP, is_stated=True)
    if is_conserved:
        monitor = _Drift(stated)
        monitor.see(_Step(model, 0, initial_state(model, np.linspace(0, 1, 20_001)), None, _ROUNDING))
    else:
        # A margin that has been rounded to zero does not break a strict inequality.
        lax = tuple(replace(rule, strict=False) for rule in stated.inequalities)
        monitor = _Bounds(replace(stated, inequalities=lax), "at T")
    monitor.see(_Step(model, step, state, None, max(2 * rounding, _ROUNDING)))
    return replace(monitor.check(case, model, None), is_stated=True)


class PropertyMonitor:
    def __init__(self, model: Model, noise: float, start: ModelState) -> None:
        self._model, self._before, self._step, self._noise = model, start, 0, noise
        self._monitors = [_Bounds(each) if each.conserved is None else _Drift(each) for each in model.properties]
        # A steady field starts as a guess, and says nothing of what is conserved.
        if not any(field.is_steady for field in model.fields.values()):
            for monitor in self._monitors:
                if isinstance(monitor, _Drift):
                    monitor.see(_Step(model, 0, start, None, self._noise))

    def see(self, state: ModelState) -> None:
        self._step += 1
        for monitor in self._monitors:
            monitor.see(_Step(self._model, self._step, state, self._before, self._noise))
        self._before = state

    def checks(self, case: str, stop: Stop | None) -> tuple[Check, ...]:
        return tuple(replace(monitor.check(case, self._model, stop), is_stated=True) for monitor in self._monitors)


@dataclass(frozen=True)
class _Step:
    model: Model
    index: int
    state: ModelState
    before: ModelState | None
    noise: float

    def samples(self, perturbed: str = "") -> SymbolValues:
        return SymbolValues(self.model, self.state, self.before, perturbed, self.noise)

    def slack(self, stated: Property, rule: Inequality, perturbed: str = "") -> tuple[Array, Array]:
        """Return x, and by how much the inequality holds there. For one about numbers that is a single value."""
        samples, expr = self.samples(perturbed), rule.larger - rule.smaller
        with np.errstate(all="ignore"):
            if not stated.regions:
                return np.array([math.nan]), np.array([samples.number(expr)])
            x, slack = zip(*[samples.along(expr, region) for region in stated.regions], strict=True)
        return np.concatenate(x), np.concatenate(slack)

    def broken(self, stated: Property, rule: Inequality, slack: Array) -> NDArray[np.intp]:
        """Return the nodes at which the inequality fails by more than the round-off of all that it names."""
        if slack.min() >= 0:
            return np.zeros(0, dtype=int)
        symbols = sorted(_unknowns_in(self.model, rule.larger - rule.smaller) | self.state.numbers.keys())
        moved = [self.slack(stated, rule, symbol)[1] for symbol in symbols]
        return np.flatnonzero(~(slack >= -sum(np.abs(each - slack) for each in moved)))


def _unknowns_in(model: Model, expr: Expr) -> set[str]:
    """Return the unknowns and their derivatives that a formula depends on, also at an end or inside an integral."""
    found = set()
    for name in {word.removesuffix(AT_SOURCE) for word in symbol_names(expr)} - {"t", "x", *model.parameters}:
        probe = model.probes.get(probe_name(name))
        if isinstance(probe, EndValue):
            found.add(probe.field + probe.derivative)
        else:
            found.update(*(_unknowns_in(model, each) for each in probe.exprs) if probe else [{name}])
    return found


class _Bounds:
    def __init__(self, stated: Property, when: str = "after every step") -> None:
        self.stated, self.when, self.margin, self.steps = stated, when, math.inf, 0
        self.first: tuple[_Step, Inequality, int | None, str] | None = None
        self._last, self._peak = ([0.0] * len(stated.inequalities) for _ in range(2))

    def see(self, step: _Step) -> None:
        self.steps = step.index
        for index, rule in enumerate(self.stated.inequalities):
            x, slack = step.slack(self.stated, rule)
            # An end that is held at the bound says nothing of the margin, and u > 0 is not meant of it.
            held = np.zeros(len(slack), dtype=bool)
            if self.stated.regions:
                held[[0, -1]] = np.abs(slack[[0, -1]]) <= _HELD * np.abs(slack).max()
            node = int(np.where(held, np.inf, slack).argmin())
            least = float(slack[node])
            self.margin = min(self.margin, least)
            if self.first is None:
                broken = step.broken(self.stated, rule, slack)
                cut_off = rule.strict and least == 0 and self._last[index] > _HEALTHY * self._peak[index]
                if len(broken) or cut_off:
                    node = int(broken[slack[broken].argmin()]) if len(broken) else node
                    place = f", x = {x[node]:.6g}" if self.stated.regions else ""
                    self.first = step, rule, node if place else None, f"{place}, by {abs(slack[node]):.3g}"
            self._last[index], self._peak[index] = least, max(self._peak[index], least)

    def check(self, case: str, model: Model, stop: Stop | None) -> Check:
        text, seen = self.stated.text, f"least margin {self.margin + 0.0:.3g}"
        check = Check(self.stated.name, case, PASS, "", self.margin + 0.0 if math.isfinite(self.margin) else None)
        if self.first:
            step, rule, node, detail = self.first
            message = f"{text} fails, first at step {step.index}, t = {step.state.t:.6g}{detail}; {seen}"
            check = replace(check, status=FAIL, message=message, step=step.index, node=node)
            if model.has_sources and self._solution_breaks(step, rule):
                return check.set_aside("the manufactured solution does not have this property")
            return check
        if not self.steps:
            return replace(check, status=NOT_APPLICABLE, message="no step was completed")
        if any(rule.strict and peak == last == 0 for rule, peak, last in self._history()):
            return replace(check, status=FAIL, message=f"{text} fails: the two sides are equal at every step", step=1)
        return replace(check, message=f"{text} held {self.when}{' before the stop' if stop else ''}; {seen}")

    def _history(self) -> list[tuple[Inequality, float, float]]:
        return list(zip(self.stated.inequalities, self._peak, self._last, strict=True))

    def _solution_breaks(self, step: _Step, rule: Inequality) -> bool:
        """Tell whether the known solution breaks the inequality too.

        Sources make another problem, of which the theorem need not be true.
        """
        times = sorted({(step.before or step.state).t, step.state.t, *np.linspace(0, step.model.T, 33).tolist()})
        states = [known_state(step.model, t) for t in times]
        exact = [replace(step, state=new, before=old) for old, new in pairwise(states)]
        return any(len(each.broken(self.stated, rule, each.slack(self.stated, rule)[1])) for each in exact)


class _Drift:
    """The largest change of a conserved formula, relative to the size of its terms."""

    def __init__(self, stated: Property) -> None:
        self.stated, self._start, self._change, self._size = stated, math.nan, 0.0, 0.0
        assert stated.conserved is not None
        self._formula = stated.conserved

    def see(self, step: _Step) -> None:
        samples, terms = step.samples(), terms_of(self._formula)
        with np.errstate(all="ignore"):
            value = sum(samples.number(term) for term in terms)
            if step.index == 0 and not math.isfinite(value):  # it names a rate
                return
            self._size = max(self._size, *[abs(samples.number(term, **samples.magnitudes)) for term in terms])
        self._start = value if math.isnan(self._start) else self._start
        self._change = float(np.max([self._change, abs(value - self._start)]))

    def check(self, case: str, model: Model, stop: Stop | None) -> Check:
        if model.has_sources:
            return Check(self.stated.name, case, NOT_APPLICABLE, "the sources of a manufactured solution change it")
        if stop:
            return Check(self.stated.name, case, NOT_APPLICABLE, "the run stopped early")
        return mass_balance.judge_drift(self.stated.name, case, self.stated.text, {1: self._change / (self._size or 1)})
