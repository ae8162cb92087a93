"""Follows a periodic model over many periods, and leaps over most of them once it changes slowly.

Near a threshold a run lingers for hundreds of periods, in each of which nearly the same thing happens. Its states at
whole periods then lie on a smooth curve, the envelope. That is integrated by a multirevolution Adams method. It is
explicit, so some periods are computed in full after each leap, until what the leap has stirred up has died away.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...problems.formulas.formula import Array
from ...problems.models.model import Model
from ...schemes.general.system import SMALLEST, System
from ...schemes.interface.model_state import ModelState
from ..running.fates.invasion import Invasion
from .outline import Outline

_OF_THE_UNIT, _LONGEST = 0.5, 100  # a stride's length, and its most periods
_MOST_PERIODS = 50_000  # A run that cannot leap takes minutes for so many.
_EARLIER = 4  # strides, which with the last one give the order of the method
_APART = 1.08  # the least ratio of their times
_SHORTEST = 2  # strides: the least that is worth a leap, and that must follow one
_PATIENCE = 5  # strides, for which to wait for a long leap rather than make a short one


class Strides(NamedTuple):
    """The stretches in which a periodic run is computed. Each is some whole periods, in which fast changes fade."""

    length: float = 0.0  # It is 0 without a period.
    regular_from: float = 0.0
    reach: float = math.inf  # the time up to which the periods can be followed

    @classmethod
    def of(cls, invasion: Invasion, unit: float) -> "Strides":
        """Return them for a population that changes by the factor e in the time `unit`."""
        if not (period := invasion.period):
            return cls(0.0, invasion.regular_from)
        count = min(max(round(_OF_THE_UNIT * unit / period), 1), _LONGEST)
        return cls(count * period, invasion.regular_from, _MOST_PERIODS * period)

    def whole(self, times: Iterable[float]) -> list[float]:
        """Return these times in order, each moved to the nearest end of a stride."""
        return sorted({self.length * round(time / self.length) if self.length else time for time in times} - {0.0})


class _Stride(NamedTuple):
    """A stride that was computed in full, and the change of the `_coordinates` in it."""

    start: float
    end: float
    change: Array


class Envelope(Outline):
    """No leap may be off by more than the share `leap_tolerance` of a field, or of the fronts' travel."""

    def __init__(self, tolerance: float, strides: Strides, leap_tolerance: float) -> None:
        # With this outlook every stride ends where a step does, and so is free of the error of interpolation.
        super().__init__(tolerance, strides.length)
        self._stride = strides.length
        self._leap_tolerance, self._regular_from = leap_tolerance, strides.regular_from
        self._earlier: list[_Stride] = []
        self._recent: list[_Stride] = []  # since the last leap

    def step(self, problem: Any, state: Any, dt: float) -> Any:
        if not self._stride:
            return super().step(problem, state, dt)
        end = state.t + dt
        while (left := end - state.t) > 1e-9 * self._stride:
            state = self._leapt(problem, state, round(left / self._stride) - _SHORTEST) or state
            before, state = state, super().step(problem, state, min(self._stride, end - state.t))
            if before.t > self._regular_from:
                first, last = (_coordinates(self._system, each) for each in (before, state))
                self._note(_Stride(before.t, state.t, last - first))
        return state

    @property
    def _system(self) -> System:
        assert self._carried is not None
        return self._carried.integrator.system

    def _note(self, stride: _Stride) -> None:
        self._recent.append(stride)
        if stride.end > _APART * self._recent[0].end:
            self._earlier.append(stride)
            self._recent = self._recent[-2:]

    def _leapt(self, model: Model, state: ModelState, strides: int) -> ModelState | None:
        """Return the state after as many of these strides as can be foretold, if that is worth a leap."""
        if len(self._recent) < _SHORTEST:
            return None
        system, (before, last) = self._system, self._recent[-2:]
        earlier = [each for each in self._earlier if _APART * each.end < before.end][-_EARLIER:]
        while strides >= _SHORTEST and len(earlier) == _EARLIER:
            later = state.t + strides * self._stride
            # The second forecast is of a lower order, and the third differs by what has not yet died away.
            choices = [*earlier, last], [*earlier[1:], last], [*earlier, before]
            change, *others = (_change(each, state.t, later) for each in choices)
            allowed = np.full(len(change), self._leap_tolerance)
            allowed[system.fronts] *= np.abs(change[system.fronts]).max()
            allowed[system.fronts] += self.tolerance * system.widths(state.t, system.vector(state)).min()
            is_smooth, is_settled = (bool((np.abs(each - change) <= allowed).all()) for each in others)
            if is_smooth and not is_settled and len(self._recent) < _PATIENCE:
                return None
            if is_smooth and is_settled:
                self._earlier, self._recent = [*earlier, last], []
                return replace(_state_of(system, later, _coordinates(system, state) + change), model=model)
            strides = strides * 2 // 3
        return None


def _change(strides: Sequence[_Stride], now: float, later: float) -> Array:
    """Return the change from now to later of the polynomial in log t that has these changes."""
    powers = np.arange(1, len(strides) + 1)
    starts, ends = np.log(np.array([each[:2] for each in strides]) / now).T[..., None]
    weights = np.linalg.solve((ends**powers - starts**powers).T, np.log(later / now) ** powers)
    return weights @ np.array([each.change for each in strides])


def _coordinates(system: System, state: ModelState) -> Array:
    """Return the unknowns, each field and scalar as its shape, and then the logarithms of their sizes.

    A population that fades like a power of t is then nearly a straight line.
    """
    y = system.vector(state)
    sizes = np.maximum(np.add.reduceat(np.abs(y), system.groups), SMALLEST) / system.counts
    sizes[system.are_rows_of(system.model.fronts)[system.groups]] = 1.0
    return np.append(y / sizes.repeat(system.counts), np.log(sizes))


def _state_of(system: System, t: float, coordinates: Array) -> ModelState:
    shapes, logarithms = np.split(coordinates, [-len(system.groups)])
    return system.state(t, shapes * np.exp(logarithms).repeat(system.counts))
