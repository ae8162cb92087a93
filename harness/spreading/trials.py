"""One run of a threshold's search, which goes on past the case's final time until its fate is called."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from ...problems.errors import InputError
from ...problems.models.model import Model
from ...problems.theory.bisection import Trial
from ...problems.theory.fates import UNDECIDED, Fate, covered
from ...problems.theory.separatrix import spare_speed
from ...schemes.general.piecewise import Piecewise
from ...schemes.interface.model_state import ModelState, first_domains
from ...schemes.interface.profile import highest_coefficient
from ..convergence.status import FAIL
from ..running.fates.critical_size import DEGREES, Extent, critical_size
from ..running.fates.invasion import Invasion, NoLinearisation
from ..running.fates.judges import ModelJudge, as_judged, judge_of, until_its_fate
from ..running.fates.linearisation import Linearisation, time_unit
from ..running.stepping.time_loop import TimeLoop
from .envelope import Envelope, Strides

# The fate is tried at times that start at so many units, and grow by a factor. A larger one leaves room for leaps.
_FIRST_TIME, _GROWTH, _PERIODIC_GROWTH = 0.05, 1.15, 1.3
_HORIZON = 1e5  # units. A run within a fraction e of the threshold takes about 10 / sqrt(e).
_GROWN, _UNRESOLVED = 2, 3e-4  # times a field's first width; and its last coefficient, over its size
_UNIT_OF_T = 0.01  # where only the case's own conditions call a fate


@dataclass(frozen=True)
class LongRun:
    """A model whose T is the horizon. `unit` is the time in which a small population changes by the factor e."""

    model: Model
    unit: float
    strides: Strides
    spare_speeds: Callable[[Sequence[ModelState]], list[float]]  # from which the next value to try is guessed

    @classmethod
    def of(cls, model: Model) -> "LongRun":
        if problem := (judged := as_judged(model)).short_form:
            if isinstance(f := covered(problem), str):
                raise InputError(f)

            def spare(states: Sequence[ModelState]) -> list[float]:
                return [spare_speed(problem, f, each.fields["u"].x, each.fields["u"].w) for each in states]

            return cls(problem.altered(T=_HORIZON / abs(f.rate)).model, 1 / abs(f.rate), Strides(), spare)
        if (judge := ModelJudge(judged)).fate:
            raise InputError(judge.fate.reason)
        try:
            if judge.invasion:
                return cls._of_an_invasion(model, judge.invasion)
        except NoLinearisation as error:
            if not model.fates:
                raise InputError(f"no criterion applies: {error}; the case may give its own, under [fates]") from None
        return cls(model.lasting(model.T / _UNIT_OF_T), _UNIT_OF_T * model.T, Strides(), lambda _: [])

    @classmethod
    def _of_an_invasion(cls, model: Model, invasion: Invasion) -> "LongRun":
        critical = critical_size(invasion)
        rate = critical.slope * critical.size / 2
        if critical.extent != Extent.BEYOND_A_SIZE:
            rate = Linearisation(invasion, invasion.first_fronts, invasion.regular_from, DEGREES[0]).rate
        unit = time_unit(invasion, rate)

        def spare(states: Sequence[ModelState]) -> list[float]:
            """Return the speeds less what the decay takes from them on the way to the critical size."""
            sizes = [(each.t, invasion.size(each.fronts)) for each in states]
            return [
                (b - a) / (t1 - t0) - critical.slope * (critical.size - (a + b) / 2) ** 2 / 2
                for (t0, a), (t1, b) in pairwise(sizes)
            ]

        strides = Strides.of(invasion, unit)
        return cls(model.lasting(min(_HORIZON * unit, strides.reach) + invasion.regular_from), unit, strides, spare)

    @property
    def times(self) -> list[float]:
        """Return the times at which to try the criteria. They are whole strides, if there is a period."""
        first, T, growth = _FIRST_TIME * self.unit, self.model.T, _PERIODIC_GROWTH if self.strides.length else _GROWTH
        times = [first * growth**k for k in range(math.ceil(math.log(T / first, growth)))]
        return [*(time for time in self.strides.whole(times) if time < T * (1 - 1e-9)), T]

    def of_the_equation(self, degree: int, tolerance: float, leap_tolerance: float) -> Trial:
        """Make a spectral run. If it outgrows its degree before a fate is called, make one of twice that degree."""
        for each in (degree, 2 * degree):
            loop = Envelope(tolerance, self.strides, leap_tolerance).start(self.model, each, self.times)
            trial = self.followed(loop, _while_resolved(loop))
            if trial.fate.verdict != UNDECIDED or loop.stop:
                return trial
            if _is_resolved(loop):
                return (
                    _undecided(loop.t, "which is as far as a run is followed") if loop.done == loop.steps.N else trial
                )
        return _undecided(loop.t, "when the domain had grown too wide to be resolved")

    def followed(self, loop: TimeLoop, steps: Iterable[int]) -> Trial:
        """Advance the run, and try the criteria after each of these steps, until one decides its fate."""
        judge = judge_of(self.model)
        speeds = self.spare_speeds(list(until_its_fate(loop, judge, steps)))
        failed = [check for check in loop.result("").checks if check.status == FAIL]
        if failed or loop.stop:
            return Trial(Fate(UNDECIDED, loop.t, f"the run failed: {(loop.stop or failed[0]).message}"), [])
        return Trial(judge.final(loop.t, stopped=False), speeds)


def _undecided(t: float, why: str) -> Trial:
    advice = "the case may give its own conditions, under [fates]"
    return Trial(Fate(UNDECIDED, t, f"no criterion held by t = {t:.3g}, {why}; {advice}"), [])


def _while_resolved(loop: TimeLoop) -> Iterable[int]:
    return takewhile(lambda _: _is_resolved(loop), range(loop.steps.N + 1))


def _is_resolved(loop: TimeLoop) -> bool:
    """Tell whether no field that diffuses has outgrown the degree of a spectral run."""
    for name in (name for name, field in loop.model.fields.items() if field.order == 2):
        (left, right), now = first_domains(loop.model)[name], loop.state.fields[name]
        values = np.array([each.w for each in (now.pieces if isinstance(now, Piecewise) else [now])])
        has_grown = now.right - now.left > _GROWN * (right - left)
        if has_grown and highest_coefficient(values) > _UNRESOLVED * np.abs(values).max():
            return False
    return True
