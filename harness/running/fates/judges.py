"""Calls the fate of a run: by the paper's criteria, by the linearisation of a general model, or by the case's own."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ....problems.models.model import Model
from ....problems.models.parts import EndValue, Property
from ....problems.theory.fates import (
    SPREADING,
    UNDECIDED,
    VANISHING,
    Fate,
    FateEvidence,
    FateKind,
    Judge,
    PapersJudge,
)
from ....problems.theory.kinetics import Kinetics, kinetics
from ....problems.wording import listed
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.nodes import with_front
from ..checks.model_samples import SymbolValues
from ..stepping.time_loop import TimeLoop
from .critical_size import DEGREES, Extent, critical_size, grows
from .invasion import Invasion, NoLinearisation, invasion_in
from .linearisation import Linearisation
from .settling import persists

_UNDERSHOOT = 1e-3  # of its peak; a polynomial through a kink dips below 0 by less
# A forecast is made once the front, at its present pace, would cover this share of its room in the time t.
_SLOWED = 0.5
_RETRIAL = 1.5  # A trial of persistence is repeated at so many times its time.
_ROOM, _SAFETY = 3.0, 1.5  # The fronts get this many times their forecast travel, and must need this factor less.
_EXCESS = 0.25  # The nonlinear terms may undo this share of the decay, which the safety factor covers.
_NO_RULE = "no criterion applies: {}; the case may give its own, under [fates]"


class ModelJudge(Judge):
    """The judge of a general model."""

    def __init__(self, model: Model) -> None:
        self._model, self._before = model, None
        self._reach = math.inf  # a size that the fronts were forecast never to pass
        self._no_size_spreads = False
        self._tried = 0.0  # when the population's persistence was last tried
        self.invasion: Invasion | None = None
        if isinstance(found := invasion_in(model), str):
            self._give_up(found)
        else:
            self.invasion = found

    def see(self, state: ModelState) -> None:
        if self.invasion and self.invasion.size(state.fronts) > self._reach:  # The run has refuted the forecast.
            self.fate, self._reach = None, math.inf
        if self.fate:
            return
        try:
            self.fate = self.invasion and self._by_the_linearisation(self.invasion, state)
        except (ArithmeticError, np.linalg.LinAlgError) as error:  # A run stands whether or not it has a fate.
            self._give_up(str(error))
        for stated in self._model.fates:
            if self.fate is None and self._holds(stated, state):
                reason = f"the case's own condition holds, {stated.text}"
                self.fate = Fate(FateKind(stated.name), state.t, reason, FateEvidence.STATED)
        self._before = state

    def final(self, t: float, stopped: bool) -> Fate:
        if self.fate or stopped or self._model.fates:
            return super().final(t, stopped)
        if self._no_size_spreads:
            why = "a small population decays on a domain of any size, but this one has not been seen to die out"
            return Fate(UNDECIDED, t, f"{why}; run to a later T, or give the case its own conditions under [fates]")
        if used_up := self.invasion and self.invasion.used_up:
            why = f"nothing restores {listed(used_up)}, so growth at first does not show that it will last"
            return Fate(UNDECIDED, t, _NO_RULE.format(why))
        return super().final(t, stopped)

    def _give_up(self, why: str) -> None:
        self.invasion, self.has_fates = None, bool(self._model.fates)
        self.fate = None if self.has_fates else Fate(UNDECIDED, 0.0, _NO_RULE.format(why))

    @np.errstate(all="ignore")
    def _holds(self, stated: Property, state: ModelState) -> bool:
        values = SymbolValues(self._model, state, self._before)
        for rule in stated.inequalities:
            margin = rule.larger - rule.smaller
            found = np.hstack([values.along(margin, region)[1] for region in stated.regions] or [values.number(margin)])
            if not (found > 0 if rule.strict else found >= 0).all():
                return False
        return True

    def _by_the_linearisation(self, invasion: Invasion, state: ModelState) -> Fate | None:
        # The ends are left out, since a run that takes inflow as a flux does not have their values right.
        fields = [state.fields[name].w[1:-1] for name in invasion.invaders if name in state.fields]
        size = invasion.size(state.fronts)
        measure = "the half-width" if len(invasion.moving_ends) > 1 else "the domain's length"
        if state.t < invasion.regular_from or not size > 0 or any(w.min() < -_UNDERSHOOT * w.max() for w in fields):
            return None
        critical = critical_size(invasion) if invasion.has_one_size else None
        self._no_size_spreads = critical is not None and critical.extent == Extent.NO_SIZE
        is_short = critical is not None and (critical.extent == Extent.NO_SIZE or size < critical.size + critical.error)
        if not (is_short or invasion.used_up) and all(w.max() > 0 for w in fields) and grows(invasion, state.fronts):
            found = "a small population grows on the present domain"
            if critical and critical.extent == Extent.BEYOND_A_SIZE:
                found = (
                    f"{measure} has passed the critical size {critical.size:.6g}, and a small population grows there"
                )
            if _obeys_comparison(invasion):
                return Fate(SPREADING, state.t, f"{found} (proved by comparison)", FateEvidence.COMPARISON)
            return Fate(SPREADING, state.t, f"{found} (numerical evidence)", FateEvidence.NUMERICAL)
        may_last_if_large = invasion.used_up or not (critical and critical.extent == Extent.BEYOND_A_SIZE)
        if may_last_if_large and self._is_gaining(invasion, state):
            self._tried = state.t
            if persists(invasion, state, Linearisation(invasion, state.fronts, state.t, DEGREES[0]).unit):
                found = "the population is large enough to last on the present domain"
                return Fate(SPREADING, state.t, f"{found} (numerical evidence)", FateEvidence.NUMERICAL)
        room = critical.size - size if critical and critical.extent == Extent.BEYOND_A_SIZE else size
        if self._has_slowed(invasion, state, room) and (reach := _farthest_size(invasion, state)):
            self._reach = reach
            found = f"the population decays so fast that {measure} stays below {reach:.6g}, where it cannot grow"
            return Fate(VANISHING, state.t, f"{found} (numerical evidence)", FateEvidence.NUMERICAL)
        return None

    def _is_gaining(self, invasion: Invasion, state: ModelState) -> bool:
        """Tell whether a trial of its persistence is worth the cost. Nothing rests on this."""
        if self._before is None or state.t < _RETRIAL * self._tried:
            return False
        pairs = [(self._before.fields[name], each) for name, each in state.fields.items() if name in invasion.invaders]
        return all(np.trapezoid(now.w, now.x) > np.trapezoid(then.w, then.x) for then, now in pairs)

    def _has_slowed(self, invasion: Invasion, state: ModelState, room: float) -> bool:
        """Tell whether a forecast is worth its cost. Nothing rests on this."""
        if self._before is None or state.t <= self._before.t:
            return room > 0
        pace = (invasion.size(state.fronts) - invasion.size(self._before.fronts)) / (state.t - self._before.t)
        return pace * state.t < _SLOWED * room


def _obeys_comparison(invasion: Invasion) -> bool:
    """Tell whether the model is one parabolic equation, with no integral and no pulse that could upset an order."""
    model, (field, *others) = invasion.model, invasion.model.fields.values()
    is_local = all(isinstance(probe, EndValue) for probe in model.used_probes.values())
    names_an_end = bool(field.equation.names & {*model.probes, *model.numbers})
    is_plain = not (others or model.scalars or model.pulses or names_an_end or invasion.laws_name_a_place)
    return is_plain and is_local and field.order == 2


def _farthest_size(invasion: Invasion, state: ModelState) -> float | None:
    """Return a size that the fronts will not reach, if the population decays on a domain of that size.

    The linear model gives all the travel that is still to come. It is taken again on a domain with room for that.
    """
    present = Linearisation(invasion, state.fronts, state.t, DEGREES[1])
    if not (present.rate < 0 and present.resolves(state)):
        return None
    room = {name: _ROOM * travel for name, travel in present.travels(state).items()}
    wider = Linearisation(invasion, invasion.widened(state.fronts, room), state.t, DEGREES[1])
    try:
        stays = wider.rate < 0 and all(_SAFETY * travel <= room[name] for name, travel in wider.travels(state).items())
    except NoLinearisation:  # The wider domain reaches past another end.
        return None
    if not (stays and wider.excess(state) <= -_EXCESS * wider.rate):
        return None
    is_resolved = math.isclose(replace(wider, degree=DEGREES[0]).rate, wider.rate, rel_tol=_EXCESS)
    return invasion.size(wider.fronts) if is_resolved else None


def as_judged(model: Model) -> Model:
    """Return a short form as a general model, if the paper's criteria do not cover it and the general rules do."""
    problem = model.short_form
    if problem is None or problem.reaction.is_zero or isinstance(kinetics(problem), Kinetics):
        return model
    return model if isinstance(invasion_in(general := model.altered()), str) else general


def judge_of(model: Model, *, as_written: bool = False) -> Judge:
    """Return the judge. The general rules may cost a hundred runs of a short form, which `as_written` spares it."""
    judged = model if as_written else as_judged(model)
    return PapersJudge(judged.short_form) if judged.short_form else ModelJudge(judged)


def show(state: ModelState, judge: Judge) -> None:
    """Let the judge see a state, if that may change its verdict."""
    if isinstance(judge, ModelJudge):
        judge.see(state)
    elif judge.fate is None and isinstance(judge, PapersJudge):
        u = state.fields["u"]
        points, values = with_front(u.z, u.x, u.right), with_front(u.z, u.w)
        if u.z[0] > 0:
            at_the_left = 0.0 if judge.problem.geometry == "two-front" else values[0]
            points, values = np.append(u.left, points), np.append(at_the_left, values)
        judge.look(state.t, points, values)


def until_its_fate(loop: TimeLoop, judge: Judge, steps: Iterable[int]) -> Iterator[ModelState]:
    """Yield the state after each of these steps, until the judge calls a fate or the run stops."""
    for state in loop.states_at(steps):
        show(state, judge)
        if judge.fate:
            return
        yield state
