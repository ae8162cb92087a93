"""The suite of a user's own model: variants of its case that leave as few blind spots as they can."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ...manufactured import manufacture
from ...problems.errors import InputError
from ...problems.formulas.algebra import ONE
from ...problems.models.model import Model
from ...problems.models.parts import Term
from ...problems.wording import listed
from ...schemes.interface.model_state import ModelState
from ..cases.case import Case, Grid, Refinement, Variation
from ..cases.grids import Mesh, resolve, stable_steps
from ..cases.suite.any_solution import any_solution
from ..cases.suite.changes import (
    changed,
    in_words,
)
from ..running.conditioning import Conditioning, diffusion_time
from ..running.norms import Scale
from ..running.reference import USUAL_RESOLUTIONS, Reference, spectral_solution, true_solution
from ..running.solver import Solver
from .blind_spots import BlindSpot, Gap, blind_spots_of
from .plan import joint_plan
from .proposals import Proposal, Proposals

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
    """The variants of one case for one solver. Each has a true solution, and is not much harder than the case."""

    def __init__(self, case: Case, solver: Solver) -> None:
        self._case, self._solver, self._model = case, solver, case.model
        self._own = Conditioning(case.model)
        self._proposals = Proposals(case, solver, self._own)
        self.not_exercised: list[str] = []

    def cases(self) -> list[Case]:
        """Return the variants as cases."""
        if not self._own.outline:
            return []
        found = [variant for each in self._proposals.for_every_case() for variant in self._first_usable(each)]
        found += self._for_what_is_left(found)
        # This comes last, since its sources, and not the model's own terms, turn its fronts and its values.
        found += self._manufactured(found)
        return list(map(self._as_a_case, found))

    def _for_what_is_left(self, found: list[Variant]) -> list[Variant]:
        """Return variants that each remove a blind spot which all the earlier ones share."""
        left, added = self._spots.intersection(*(each.blind_spots for each in found)), list[Variant]()
        for proposal in islice(self._proposals.for_signs_and_directions(), _MOST_TRIED):
            wanted = {spot for spot in left - self._kept if spot.gap in (*_OF_THE_SOLUTION, Gap.NEVER_ABOVE_ONE)}
            if not wanted or len(added) == _MOST_ADDED:
                break
            for variant in self._first_usable(proposal, removes=wanted):
                added.append(variant)
                left &= variant.blind_spots
        return added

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
        return isinstance(found, ModelState) and self._proposals.scale.distance(found, known.outline[-1]) < _SHARP

    def _adds(self, model: Model, key: str) -> bool:
        """Tell whether the scheme's steps change with the source of this equation."""
        is_a_pulse = model.equations[key].place.table == "pulses"
        if is_a_pulse and not (self._solver.applies_pulses and model.pulse_times):
            return True
        extra = Term("source", "right", -ONE, "source")
        other = model.with_terms(lambda equation: (*equation.terms, *[extra] * (equation.key == key)))
        mesh = Mesh(_PROBE, max(resolve(model, self._solver, Grid(), _PROBE).N, _PROBE))
        own, theirs = (
            list(self._solver.start(each, mesh).states_at([mesh.N if is_a_pulse else 2])) for each in (model, other)
        )
        return len(own) != len(theirs) or any(
            self._proposals.scale.distance(*pair) > 0 for pair in zip(own, theirs, strict=True)
        )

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

    def _first_usable(self, proposal: Proposal, removes: set[BlindSpot] | None = None) -> list[Variant]:
        """Return the first try that gives a usable problem. It must remove one of the blind spots, if any are given."""
        for settings in proposal.tries:
            with suppress(InputError):
                found = Conditioning(changed(self._model, settings))
                if self._solver.refusal(found.model) or (
                    self._proposals.is_rougher(found) and not proposal.may_be_rough
                ):
                    continue
                variant = self._usable(proposal.name, in_words(settings), found, removes)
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

        found = uncertainty(model, _SHARP)
        return found < _SHARP or found < _NEARLY_AS_SHARP * uncertainty(self._model, _SHARP)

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
