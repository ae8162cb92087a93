"""The state that the residents have without the invaders."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....problems.formulas.formula import Array
from ....schemes.general.newton import pinned
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.profile import Profile
from ....schemes.interface.scheme import IntegrationError
from ....schemes.spectral import Spectral
from ..norms import Scale
from .invasion import FixedDomain, NoLinearisation, stretched_data

_SETTLED, _MOST_PERIODS = 1e-8, 400  # The residents repeat themselves to this share, within so many periods.
_LONGEST, _DOUBLINGS = 1e4, 14  # Without a period they have so many times T, in so many doublings.
_ROUND_OFF = 1e-10  # of the guess for a steady field
_MOST_STEPS = 300  # from one of those times to the next; residents that need more are not settling


def _is_round_off(found: Profile, guess: Callable[[Array], Array]) -> bool:
    return bool(np.abs(found.w).max() < _ROUND_OFF * np.abs(guess(found.x)).max())


class _Residents:
    """The steady or periodic state that the residents reach from their initial data, without the invaders."""

    def __init__(self, fixed: FixedDomain, fronts: tuple[tuple[str, float], ...], degree: int) -> None:
        invasion = fixed.invasion
        model, length, scheme = invasion.model, invasion.period, Spectral(_SETTLED / 10)
        scheme.most_steps, scheme.outlook = _MOST_STEPS, length
        data = stretched_data(model, dict(fronts), model.fields) | {
            name: np.zeros_like for name in invasion.invaders if name in model.fields
        }
        numbers = {name: each.initial * (name not in invasion.invaders) for name, each in model.scalars.items()}
        times = (
            length * np.arange(1, _MOST_PERIODS)
            if length
            else _LONGEST * model.T * 0.5 ** np.arange(_DOUBLINGS, -1, -1)
        )
        alone = pinned(model.restarted(0.0, data, numbers | dict(fronts)), dict(fronts)).lasting(float(times[-1]))
        first = scheme.first_state(alone, degree)
        # A steady field that only the invaders feed is left as the round-off of its guess, which no step could follow.
        fields = {
            name: replace(each, w=0 * each.w) if _is_round_off(each, data[name]) else each
            for name, each in first.fields.items()
        }
        self._state = replace(first, fields=fields)
        for time in times.tolist():
            try:
                before, self._state = self._state, scheme.step(alone, self._state, time - self._state.t)
            except IntegrationError:
                break
            if Scale.of(first, self._state).distance(before, self._state) < _SETTLED:
                self._alone, self._scheme, self._later = alone, scheme, {0.0: self._state}
                return
        raise NoLinearisation("the residents do not settle without the invaders")

    def at(self, t: float) -> ModelState:
        if t not in self._later:
            last = max(time for time in self._later if time < t)
            self._later[t] = self._scheme.step(self._alone, self._later[last], t - last)
        return self._later[t]


settled_residents = lru_cache(maxsize=16)(_Residents)
