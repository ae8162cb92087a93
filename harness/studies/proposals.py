"""The changes of a user's case that its suite may try: other parameters, sizes, times, signs and directions."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

from ...problems.errors import InputError
from ...problems.models.model import Model
from ..cases.case import Case
from ..cases.suite.changes import (
    Settings,
    changeable,
    changed,
    moved,
    reversible,
    scaled_data,
    stretched,
    with_bumps,
)
from ..cases.suite.designs import short
from ..running.conditioning import Conditioning
from ..running.norms import Scale
from ..running.solver import Solver

_STRENGTHS = 1.0, 0.4  # A change that leaves no usable problem is tried again more gently.
_FAR_STRENGTHS = 3.0, 2.0  # These move a parameter up to fourfold, which changes the balance of the terms.
_LONG = 5.3, 2.9, 1.9  # times T, for a solution that is still changing then
# Shares of the time in which the solution is active. A fault may hide at one T, as a hard-coded one does.
_EARLIER, _BRIEF, _BRIEFEST = 0.73, 0.41, 0.11
_LATER, _WIDER = 1.47, 1.31  # times T, and times the first places of the fronts
_ACTIVE = 3  # After so many times the time of half its changes, a solution has settled.
# A parameter that is 0 takes the first of these that moves the solution by a share between the next two.
_IN_PLACE_OF_ZERO, _NOTICEABLE = (0.3, 0.03, 3.0, 3e-3, 30.0, 3e-4, 300.0, 3e-6, 3e4), (0.005, 0.5)
_HIGH = 2.3  # A bump of this height, in sizes of a field, takes it well out of its range.
_NEGATED = -0.6  # times the data; a population below zero grows ever faster, so they are also made smaller
# A bump reaches the first, since solvers clip at 1, unless that is more than the second times the size of the field.
_PAST_ONE, _MOST_HEIGHT = 1.9, 30
_REVERSED, _FAR = -0.23, 3.3  # times a parameter; fronts that recede as fast as they advanced would soon blow up


class Proposal(NamedTuple):
    """Settings for one variant. Those after the first are gentler, for where that leaves no usable problem."""

    name: str
    tries: list[Settings]
    may_be_rough: bool = False


class Proposals:
    """The changes that one solver can follow in one case. `own` must have an outline of the true solution."""

    def __init__(self, case: Case, solver: Solver, own: Conditioning) -> None:
        self._solver, self._model, self._own = solver, case.model, own
        self._values = changeable(case.model, solver, case.keep)
        self._can_change_T = solver.can_stop_early and "T" not in case.keep

    def for_every_case(self) -> Iterator[Proposal]:
        """Yield the variants that are always wanted. The first has every parameter moved."""
        T, brief = self._model.T, self._times(_BRIEF)
        yield self._proposal("moved", [self._moved_together(each) for each in _STRENGTHS], self._times(_EARLIER))
        back = [self._stretched(self._moved_together(-each), _WIDER**each) for each in _STRENGTHS]
        yield self._proposal("moved-back", back, [_LATER * T, *brief])
        if not self._solver.has_step_limit(self._model):  # Each variant costs such a solver far more.
            for name, sign in (("far", 1), ("far-back", -1)) if self._values else ():
                yield self._proposal(name, [self._moved_together(sign * each) for each in _FAR_STRENGTHS], brief)
            if self._active_time == T and self._can_change_T:
                yield self._proposal("long", [self._moved_together(_STRENGTHS[-1])], [each * T for each in _LONG])
        if unfollowed := {name: value for name, value in self._values.items() if name in self._unfollowed}:
            rough = [self._moved(unfollowed, each) for each in _STRENGTHS]
            yield self._proposal("rough", rough, self._times(_EARLIER))._replace(may_be_rough=True)
        heights = {name: max(_HIGH * size, min(_PAST_ONE, _MOST_HEIGHT * size)) for name, size in self._sizes.items()}
        bumps = [partial(with_bumps, heights={name: each * heights[name] for name in heights}) for each in _STRENGTHS]
        yield self._proposal("large", list(filter(None, map(self._with_data, bumps))), brief)

    def for_signs_and_directions(self) -> Iterator[Proposal]:
        """Yield changes that may give a field another sign or a front another direction, the likeliest first."""
        return (self._proposal(name, [each], self._times(_BRIEF)) for name, each in self._further_changes() if each)

    def is_rougher(self, variant: Conditioning) -> bool:
        """Tell whether the variant's data break an end condition, though those of the case do not."""
        own, theirs = self._own.roughness, variant.roughness
        return bool(theirs and theirs.severe and not (own and own.severe))

    def _proposal(self, name: str, tries: list[Settings], times: list[float]) -> Proposal:
        ends: list[Settings] = [{"T": short(T)} for T in times] if self._can_change_T else [{}]
        return Proposal(name, [each | end for each in tries for end in ends if each or end])

    def _further_changes(self) -> Iterator[tuple[str, Settings]]:
        base = self._moved_together(1.0)
        values = {name: float(value) for name, value in base.items()}
        if names := reversible(self._model, values):
            yield "receding", base | {name: short(_REVERSED * values[name]) for name in names}
        yield "negated", self._with_data(lambda model: scaled_data(model, _NEGATED))
        for name, size in self._sizes.items():
            for word, sign in (("negative", -1), ("positive", 1)):
                yield f"{word}-{name}", self._with_data(partial(with_bumps, heights={name: sign * _HIGH * size}))
        for word, factor in (("large", _FAR), ("small", 1 / _FAR)):
            yield from (
                (f"{word}-{name}", base | {name: short(factor * value)}) for name, value in values.items() if value % 1
            )

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(*self._own.outline)

    @property
    def _sizes(self) -> dict[str, float]:
        return {name: self.scale.sizes[name] for name in self._model.fields}

    @cached_property
    def _active_time(self) -> float:
        outline = self._own.outline
        return min(self._model.T, _ACTIVE * outline[self._own.half_way_among(outline)].t)

    def _times(self, share: float) -> list[float]:
        return [share * self._active_time, _BRIEFEST * self._active_time]

    @cached_property
    def _nonzero(self) -> dict[str, float]:
        """Return the parameters, with a value of a fitting size for each that is 0 if any changes the solution."""

        def is_noticeable(name: str, value: float) -> bool:
            with suppress(InputError):
                if outline := Conditioning(changed(self._model, {name: value})).outline:
                    effect = max(map(self.scale.distance, outline, self._own.outline))
                    return _NOTICEABLE[0] < effect < _NOTICEABLE[1]
            return False

        return {
            name: value or next((each for each in _IN_PLACE_OF_ZERO if is_noticeable(name, each)), _IN_PLACE_OF_ZERO[0])
            for name, value in self._values.items()
        }

    def _moved(self, names: Mapping[str, float], strength: float) -> Settings:
        return moved(self._model, {name: self._nonzero[name] for name in names}, strength)

    @cached_property
    def _unfollowed(self) -> set[str]:
        """Return the parameters that the initial data or a known solution do not follow. They move by themselves."""
        gentle = self._moved(self._values, _STRENGTHS[-1])
        if self._keeps_the_data(gentle):
            return set()
        return {name for name, value in gentle.items() if not self._keeps_the_data({name: value})}

    def _keeps_the_data(self, settings: Settings) -> bool:
        with suppress(InputError):
            return not self.is_rougher(Conditioning(changed(self._model, settings)))
        return False

    def _moved_together(self, strength: float) -> Settings:
        return self._moved(
            {name: value for name, value in self._values.items() if name not in self._unfollowed}, strength
        )

    def _stretched(self, settings: Settings, factor: float) -> Settings:
        with suppress(InputError):
            wider = settings | stretched(changed(self._model, settings), factor)
            if self._solver.can_be_restarted and self._keeps_the_data(wider):
                return wider
        return settings

    def _with_data(self, change: Callable[[Model], Settings]) -> Settings:
        """Return the moved parameters with changed initial data, or nothing if the data cannot be changed."""
        base = self._moved_together(_STRENGTHS[-1])
        with suppress(InputError):
            if self._solver.can_be_restarted and (data := change(changed(self._model, base))):
                return base | data
        return {}
