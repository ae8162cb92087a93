"""Where a model settles on a fixed domain: with the residents alone, or with a population that is too large to die."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....problems.formulas.formula import Array
from ....problems.models.half_lines import has_far_ends
from ....problems.models.model import Model
from ....schemes.general.newton import pinned
from ....schemes.interface.model_state import ModelState, ends_at
from ....schemes.interface.profile import Profile
from ....schemes.interface.scheme import IntegrationError
from ....schemes.spectral import Spectral
from ..model_solution import restarted_from
from ..norms import Scale
from .invasion import FixedDomain, Invasion, NoLinearisation, stretched_data

_SETTLED, _MOST_PERIODS = 1e-8, 400  # A state repeats itself to this share, within so many periods.
_LONGEST, _DOUBLINGS = 1e4, 14  # Without a period the residents have so many times T, in so many doublings.
_ROUND_OFF = 1e-10  # of the guess for a steady field
_DEGREES, _AGREED = (24, 36), 0.01  # A population persists if these agree on its state to this share.
_FALLEN = 0.01  # of its first peak: a population that is dying out
_MOST_STEPS = 300  # from one of those times to the next; a run that needs more is not settling


def _is_round_off(found: Profile, guess: Callable[[Array], Array]) -> bool:
    return bool(np.abs(found.w).max() < _ROUND_OFF * np.abs(guess(found.x)).max())


class Settled:
    """The steady or periodic state that a model reaches from its initial data, if its fronts are held still."""

    def __init__(
        self, model: Model, period: float, unit: float, degree: int, goes_on: Callable[[ModelState], bool] = bool
    ) -> None:
        """Follow it over times that double from `unit`, or period by period, for as long as it `goes_on`."""
        times = period * np.arange(1, _MOST_PERIODS) if period else unit * 2.0 ** np.arange(_DOUBLINGS + 1)
        fronts = {name: each.initial for name, each in model.fronts.items()}
        self._model, self._scheme = pinned(model, fronts).lasting(float(times[-1])), Spectral(_SETTLED / 10)
        self._scheme.most_steps, self._scheme.outlook = _MOST_STEPS, period
        first = self._scheme.first_state(self._model, degree)
        # A steady field that nothing feeds is left as the round-off of its guess, which no step could follow.
        fields = {
            name: replace(each, w=0 * each.w) if _is_round_off(each, model.fields[name].initial) else each
            for name, each in first.fields.items()
        }
        state, self.states = replace(first, fields=fields), dict[float, ModelState]()  # empty unless it settles
        for time in times.tolist():
            try:
                before, state = state, self._scheme.step(self._model, state, time - state.t)
            except IntegrationError:
                return
            if not goes_on(state):
                return
            if Scale.of(first, state).distance(before, state) < _SETTLED:
                self.states[0.0] = state
                return

    def at(self, t: float) -> ModelState:
        """Return the state at this time of the period."""
        if t not in self.states:
            last = max(time for time in self.states if time < t)
            self.states[t] = self._scheme.step(self._model, self.states[last], t - last)
        return self.states[t]


@lru_cache(maxsize=16)
def settled_residents(fixed: FixedDomain, fronts: tuple[tuple[str, float], ...], degree: int) -> Settled:
    """Return the state that the residents reach without the invaders."""
    invasion, model = fixed.invasion, fixed.invasion.model
    data = stretched_data(model, dict(fronts), model.fields) | {
        name: np.zeros_like for name in invasion.invaders if name in model.fields
    }
    numbers = {name: each.initial * (name not in invasion.invaders) for name, each in model.scalars.items()}
    alone = model.restarted(0.0, data, numbers | dict(fronts))
    if not (found := Settled(alone, invasion.period, _LONGEST * model.T / 2**_DOUBLINGS, degree)).states:
        raise NoLinearisation("the residents do not settle without the invaders")
    return found


def persists(invasion: Invasion, state: ModelState, unit: float) -> bool:
    """Tell whether the population of this state would settle above 0 if the fronts stood still, here and further out.

    It then pushes them for ever. `unit` is the time in which a small population changes by the factor e.
    """
    model = invasion.model
    if invasion.used_up and has_far_ends(model):  # The cut of the half-line would feed the population.
        return False
    peaks = {name: state.fields[name].w.max() for name in invasion.invaders if name in model.fields}

    def is_there(later: ModelState) -> bool:
        return all(later.fields[name].w.max() > _FALLEN * peak > 0 for name, peak in peaks.items())

    here = restarted_from(model, replace(state, cuts=()))
    starts = [(here, degree) for degree in _DEGREES]
    wider = invasion.widened(state.fronts, invasion.size(state.fronts))
    if (np.diff(ends_at(model, 0.0, wider)) > 0).all():
        data = stretched_data(here, wider, invasion.fields_with_a_front)
        starts.append((here.restarted(0.0, data, state.numbers | wider), _DEGREES[-1]))
    found = []
    for start, degree in starts:
        if not (settled := Settled(start, invasion.period, unit, degree, is_there)).states:
            return False
        found.append(settled.at(0.0))
    return Scale.of(*found[:2]).distance(*found[:2]) < _AGREED
