"""The suite of a user's own model: variants of its case that leave as few blind spots as they can."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import sympy

from ...manufactured import manufacture
from ...problems.errors import InputError
from ...problems.models.model import Model
from ...problems.models.parts import Term
from ...problems.wording import listed
from ...schemes.interface.model_state import ModelState
from ..cases.case import Case, Grid, Refinement, Variation
from ..cases.grids import Mesh, resolve, stable_steps
from ..cases.suite.any_solution import any_solution
from ..cases.suite.changes import (
    Settings,
    changeable,
    changed,
    in_words,
    moved,
    reversible,
    scaled_data,
    stretched,
    with_bumps,
)
from ..cases.suite.designs import short
from ..running.conditioning import Conditioning, diffusion_time
from ..running.norms import Scale
from ..running.reference import USUAL_RESOLUTIONS, Reference, spectral_solution, true_solution
from ..running.solver import Solver
from .blind_spots import BlindSpot, Gap, blind_spots_of
from .plan import joint_plan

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
_PAST_ONE, _MOST_HEIGHT = (
    1.9,
    30,
)  # A bump reaches the first, since solvers clip at 1, unless it would be so much higher.
_REVERSED, _FAR = -0.23, 3.3  # times a parameter; fronts that recede as fast as they advanced would soon blow up
_MOST_TRIED, _MOST_ADDED = 60, 4  # of the changes that are meant for one blind spot
_NARROWEST, _LARGEST = 0.3, 100.0  # A variant that shrinks or grows by more than these, beside the case, is too hard.
# A variant's true solution must be known to the first share, or within the second times the uncertainty of the case's.
_SHARP, _NEARLY_AS_SHARP = 1e-4, 3
_IN_FULL = "moved", "manufactured"  # These show every claim. That costs twice as much, so the others do not.
_PROBE = 12  # So many cells show whether a scheme looks at a source.
_OF_THE_SOLUTION = (Gap.NEVER_NEGATIVE, Gap.NEVER_POSITIVE, Gap.NEVER_LEFTWARD, Gap.NEVER_RIGHTWARD)


class Variant(NamedTuple):
    name: str
    words: str  # how it differs from the case
    conditioning: Conditioning
    blind_spots: frozenset[BlindSpot]


class Variants:
    """The variants of one case for one solver. They depend on its true solution alone, and so on no machine."""

    def __init__(self, case: Case, solver: Solver) -> None:
        self._case, self._solver, self._model = case, solver, case.model
        self._own = Conditioning(case.model)
        self._values = changeable(case.model, solver, case.keep)
        self._can_change_T = solver.can_stop_early and "T" not in case.keep
        self.not_exercised: list[str] = []

    def cases(self) -> list[Case]:
        """Return the variants as cases."""
        if not self._own.outline:
            return []
        found = list(self._with_moved_parameters())
        found += self._with_large_data()
        found += self._for_what_is_left(found)
        # This comes last, since its sources, and not the model's own terms, turn its fronts and its values.
        found += self._manufactured(found)
        return list(map(self._as_a_case, found))

    def _with_moved_parameters(self) -> Iterator[Variant]:
        T = self._model.T
        yield from self._first_usable("moved", [self._sturdy(each) for each in _STRENGTHS], self._times(_EARLIER))
        back = [self._stretched(self._sturdy(-each), _WIDER**each) for each in _STRENGTHS]
        yield from self._first_usable("moved-back", back, [_LATER * T, *self._times(_BRIEF)])
        if not self._solver.has_step_limit(self._model):  # Each variant costs such a solver far more.
            for name, sign in (("far", 1), ("far-back", -1)):
                far = [self._sturdy(sign * each) for each in _FAR_STRENGTHS]
                yield from self._first_usable(name, list(filter(None, far)), self._times(_BRIEF))
            if self._active_time == T and self._can_change_T:
                yield from self._first_usable("long", [self._sturdy(_STRENGTHS[-1])], [each * T for each in _LONG])
        if delicate := {name: value for name, value in self._values.items() if name in self._delicate}:
            rough = [self._moved(delicate, each) for each in _STRENGTHS]
            yield from self._first_usable("rough", rough, self._times(_EARLIER), may_be_rough=True)

    def _with_large_data(self) -> list[Variant]:
        sizes = self._sizes
        heights = {name: max(_HIGH * size, min(_PAST_ONE, _MOST_HEIGHT * size)) for name, size in sizes.items()}
        tries = [
            self._with_data(partial(with_bumps, heights={name: each * height for name, height in heights.items()}))
            for each in _STRENGTHS
        ]
        return self._first_usable("large", list(filter(None, tries)), self._times(_BRIEF))

    def _for_what_is_left(self, found: list[Variant]) -> list[Variant]:
        """Return variants that each remove a blind spot which all the earlier ones share."""
        left, added = self._spots.intersection(*(each.blind_spots for each in found)), list[Variant]()
        for name, settings in islice(self._further_changes(), _MOST_TRIED):
            wanted = {spot for spot in left - self._kept if spot.gap in (*_OF_THE_SOLUTION, Gap.NEVER_ABOVE_ONE)}
            if not wanted or len(added) == _MOST_ADDED:
                break
            for variant in self._first_usable(name, [settings], self._times(_BRIEF), removes=wanted):
                added.append(variant)
                left &= variant.blind_spots
        return added

    def _further_changes(self) -> Iterator[tuple[str, Settings]]:
        base = self._sturdy(1.0)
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

    def _manufactured(self, found: list[Variant]) -> list[Variant]:
        """Return a variant with a manufactured solution, if the solver adds every source that it needs."""
        if not self._solver.can_be_stepped:
            return []
        if self._model.short_form:
            self.not_exercised.append("Manufactured solutions: verify without a case has them.")
            return []
        base, words = (found[0].conditioning, found[0].words) if found else (self._own, "the same numbers")
        typical, plain = base.outline[len(base.outline) // 2], changed(base.model, {})
        taken, reason = {key for key in plain.equations if self._adds(plain, key)}, "frontfix found none for this model"
        for signed in (True, False):
            with suppress(InputError):
                formulas = any_solution(plain, typical, taken, signed=signed)
                model = manufacture(plain, **formulas)
                if missing := [key for key, each in model.equations.items() if each.source != 0 and key not in taken]:
                    reason = f"the scheme adds no source to {missing[0]}"
                    break
                variant = self._usable(
                    "manufactured", f"{words}; manufactured with {in_words(formulas)}", Conditioning(model)
                )
                if variant and self._can_be_followed(variant.conditioning):
                    ignored = [key for key in model.equations if key not in taken]
                    self.not_exercised += [f"Sources in {listed(ignored)}, where the scheme adds none."] * bool(ignored)
                    return [variant]
        self.not_exercised.append(f"Manufactured solutions, since {reason}.")
        return []

    def _can_be_followed(self, known: Conditioning) -> bool:
        """Tell whether the spectral solver finds this known solution. Sources can make a model ill-posed."""
        found = spectral_solution(known.model, USUAL_RESOLUTIONS[0])
        return isinstance(found, ModelState) and self._scale.distance(found, known.outline[-1]) < _SHARP

    def _adds(self, model: Model, key: str) -> bool:
        """Tell whether the scheme's first steps change with the source of this equation."""
        extra = Term("source", "right", -sympy.S.One, "source")
        other = model.with_terms(lambda equation: (*equation.terms, *[extra] * (equation.key == key)))
        mesh = Mesh(_PROBE, max(resolve(model, self._solver, Grid(), _PROBE).N, _PROBE))
        own, theirs = (list(self._solver.start(each, mesh).states_at([2])) for each in (model, other))
        return len(own) != len(theirs) or any(self._scale.distance(*pair) > 0 for pair in zip(own, theirs, strict=True))

    # How the settings are chosen.

    @cached_property
    def _scale(self) -> Scale:
        return Scale.of(*self._own.outline)

    @property
    def _sizes(self) -> dict[str, float]:
        return {name: self._scale.sizes[name] for name in self._model.fields}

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
                    effect = max(map(self._scale.distance, outline, self._own.outline))
                    return _NOTICEABLE[0] < effect < _NOTICEABLE[1]
            return False

        return {
            name: value or next((each for each in _IN_PLACE_OF_ZERO if is_noticeable(name, each)), _IN_PLACE_OF_ZERO[0])
            for name, value in self._values.items()
        }

    def _moved(self, names: Mapping[str, float], strength: float) -> Settings:
        return moved(self._model, {name: self._nonzero[name] for name in names}, strength)

    @cached_property
    def _delicate(self) -> set[str]:
        """Return the parameters that the initial data or a known solution do not follow. They move by themselves."""
        gentle = self._moved(self._values, _STRENGTHS[-1])
        if self._keeps_the_data(gentle):
            return set()
        return {name for name, value in gentle.items() if not self._keeps_the_data({name: value})}

    def _keeps_the_data(self, settings: Settings) -> bool:
        with suppress(InputError):
            return not self._is_rougher(Conditioning(changed(self._model, settings)))
        return False

    def _is_rougher(self, variant: Conditioning) -> bool:
        own, theirs = self._own.roughness, variant.roughness
        return bool(theirs and theirs.severe and not (own and own.severe))

    def _sturdy(self, strength: float) -> Settings:
        return self._moved(
            {name: value for name, value in self._values.items() if name not in self._delicate}, strength
        )

    def _stretched(self, settings: Settings, factor: float) -> Settings:
        with suppress(InputError):
            wider = settings | stretched(changed(self._model, settings), factor)
            if self._solver.can_be_restarted and self._keeps_the_data(wider):
                return wider
        return settings

    def _with_data(self, change: Callable[[Model], Settings]) -> Settings:
        """Return the moved parameters with changed initial data, or nothing if the data cannot be changed."""
        base = self._sturdy(_STRENGTHS[-1])
        with suppress(InputError):
            if self._solver.can_be_restarted and (data := change(changed(self._model, base))):
                return base | data
        return {}

    # Which of them are used.

    @cached_property
    def _spots(self) -> frozenset[BlindSpot]:
        return frozenset(blind_spots_of(self._own, self._solver))

    @cached_property
    def _kept(self) -> set[BlindSpot]:
        """Return the blind spots that must stay, since the user has said that the solver is not meant for more."""
        positive = self._model.fields if "positivity" in self._solver.guarantees else ()
        return {
            spot
            for spot in self._spots
            if spot.gap in _OF_THE_SOLUTION
            and (spot.names[0] in self._case.keep or (spot.gap == Gap.NEVER_NEGATIVE and spot.names[0] in positive))
        }

    def _first_usable(
        self,
        name: str,
        tries: list[Settings],
        times: list[float],
        *,
        may_be_rough: bool = False,
        removes: set[BlindSpot] | None = None,
    ) -> list[Variant]:
        """Return the first of these settings that gives a usable problem, at the first of these final times."""
        ends = [{"T": short(T)} for T in times] if self._can_change_T else [{}]
        for settings in (each | end for each in tries for end in ends if each or (end and removes is None)):
            with suppress(InputError):
                found = Conditioning(changed(self._model, settings))
                if self._solver.refusal(found.model) or (self._is_rougher(found) and not may_be_rough):
                    continue
                variant = self._usable(name, in_words(settings), found, removes)
                if variant or (removes and found.outline):  # A shorter time would not remove more.
                    return [variant] if variant else []
        return []

    def _usable(
        self, name: str, words: str, found: Conditioning, removes: set[BlindSpot] | None = None
    ) -> Variant | None:
        """Return the variant, if the solver is meant for it and it has a true solution that is not much harder."""
        if not found.outline:
            return None
        spots = frozenset(blind_spots_of(found, self._solver))
        if not self._kept <= spots or (removes and removes <= spots):
            return None
        return Variant(name, words, found, spots) if self._is_mild(found) and self._is_known(found.model) else None

    def _is_mild(self, variant: Conditioning) -> bool:
        own, theirs = (Scale.of(*each.outline).sizes for each in (self._own, variant))
        is_bounded = all(theirs[name] < _LARGEST * own[name] for name in own)
        return is_bounded and _shrinkage(variant) > _NARROWEST * _shrinkage(self._own)

    def _is_known(self, model: Model) -> bool:
        def uncertainty(of: Model, enough: float) -> float:
            found = true_solution(of, lambda each: each.relative_uncertainty() < enough)
            return found.relative_uncertainty() if isinstance(found, Reference) else math.inf

        return (found := uncertainty(model, _SHARP)) < _SHARP or found < _NEARLY_AS_SHARP * uncertainty(
            self._model, _SHARP
        )

    def _as_a_case(self, variant: Variant) -> Case:
        case, solver, model = self._case, self._solver, variant.conditioning.model
        levels, is_limited = joint_plan(case, solver), solver.has_step_limit(model)
        grid = Grid() if solver.is_spectral else Grid(M=levels.meshes[0].M)
        refinement = replace(case.refinement, vary="both") if "both" in case.refinement.varies else Refinement()
        if is_limited or case.grid.N or case.grid.dt or case.refinement.N:
            # The user's steps may be what keeps the solver stable, so each spans no more of the time to diffuse.
            more = _diffusion_times(variant.conditioning) / (_diffusion_times(self._own) or math.inf)
            more = more if is_limited else max(more, 1.0)
            steps = [max(math.ceil(more * N), stable_steps(model, solver, M)) for M, N in levels.meshes]
            grid, refinement = replace(grid, N=steps[0]), replace(refinement, N=refinement.N and steps)
        name = f"{case.name}-{variant.name}"
        is_contrary = any(spot.gap in _OF_THE_SOLUTION for spot in self._spots - variant.blind_spots)
        return replace(
            case,
            problem=model.as_written,
            grid=grid,
            refinement=refinement,
            name=name,
            origin=None,
            variation=Variation(variant.words, is_contrary, variant.name in _IN_FULL and not is_limited),
        )


def _shrinkage(conditioning: Conditioning) -> float:
    """Return the least share of its greatest width so far that any field's domain has."""
    shares = []
    for name in conditioning.model.fields:
        widths = [state.fields[name].right - state.fields[name].left for state in conditioning.outline[1:]]
        shares += [width / max(widths[: at + 1]) for at, width in enumerate(widths)]
    return min(shares)


def _diffusion_times(conditioning: Conditioning) -> float:
    """Return T in units of the shortest time in which a field diffuses across its region."""
    times = [diffusion_time(conditioning.model, state) for state in conditioning.outline]
    return conditioning.model.T / min((time for time in times if time > 0), default=math.inf)
