"""What errors are measured against: the known solution, or a spectral one that estimates its own error."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...problems.fixed_words import FixedWord
from ...problems.models.model import Model
from ...schemes.interface.model_state import ModelState
from ...schemes.spectral import Spectral
from ..cases.grids import Mesh
from .model_solution import known_state
from .norms import NORMS, Scale, difference, sizes
from .run import Stop, StopReason
from .solver import SchemeSolver

# Degree and integrator tolerance tighten together, so that their difference shows the error of both.
_RESOLUTIONS = ((16, 1e-8), (24, 1e-9), (36, 1e-10), (54, 3e-11), (80, 1e-11), (120, 1e-11), (180, 1e-11), (256, 1e-11))
_ALWAYS_AFFORDED, _MOST_UNKNOWNS = 54, 400  # the cost grows like the cube of the unknowns, and is then some seconds
_ROUND_OFF = 1e-10


class ReferenceKind(FixedWord):
    """What the errors of a study are measured against."""

    EXACT = "exact"
    SPECTRAL = "spectral"
    SELF = "self"  # finer runs of the same solver


@dataclass(frozen=True, eq=False)
class Reference:
    """`state` is the solution at T. Its profiles are as accurate between their nodes as at them."""

    kind: ReferenceKind
    description: str
    state: ModelState
    uncertainty: dict[str, float]  # in each norm
    uncertainties: dict[str, float] = field(default_factory=dict)  # of each unknown, for a spectral solution

    def error(self, state: ModelState) -> ModelState:
        return difference(state, self.state)

    def relative_uncertainty(self, scale: Scale) -> float:
        return max(self.uncertainty[norm] / scale.for_norm(norm) for norm in NORMS)

    def resolves(self, errors: dict[str, float], scale: Scale) -> bool:
        """Whether it is well below these errors. One that is itself round-off asks nothing of it."""
        return all(self.uncertainty[n] <= max(0.01 * errors[n], 1e-13 * scale.for_norm(n)) for n in NORMS)


def known_reference(model: Model) -> Reference | None:
    if model.solution is None:
        return None
    description = f"the {'manufactured' if model.has_sources else 'exact'} solution"
    return Reference(ReferenceKind.EXACT, description, known_state(model, model.T), dict.fromkeys(NORMS, 0.0))


@lru_cache(maxsize=64)
def _resolution(model: Model, index: int) -> ModelState | Stop:
    degree, tolerance = _RESOLUTIONS[index]
    run = SchemeSolver(Spectral(tolerance)).run("reference", model, Mesh(degree, 1))
    return run.stop or run.last


def spectral_reference(model: Model, good_enough: Callable[[Reference], bool]) -> Reference | Stop:
    """Return the first resolution that is good enough, or else the best that can be had, or why there is none."""
    previous: ModelState | Stop | None = None
    best, gaps, stop = (
        None,
        [],
        Stop(StopReason.ERROR, model.T, 1, "no two degrees of the spectral solution in a row reach T"),
    )
    pieces = sum(len(each.regions) for each in model.fields.values())
    for index, (degree, _) in enumerate(_RESOLUTIONS):
        if degree > _ALWAYS_AFFORDED and (degree * pieces > _MOST_UNKNOWNS or isinstance(previous, Stop)):
            break
        found = _resolution(model, index)
        if isinstance(found, Stop):
            stop = found
            if stop.t >= model.T:  # it got there, with a layer that this degree does not resolve
                found = None
            elif isinstance(previous, Stop) and abs(stop.t - previous.t) <= 0.01 * stop.t:
                return stop  # a degree that is too low can end a solution that lasts, but two not at the same time
            elif isinstance(previous, Stop) and previous.reason == stop.reason == StopReason.ERROR:
                break
        elif previous is not None and not isinstance(previous, Stop):
            change, scale = difference(previous, found), Scale.of(found)
            gap = sizes(model, change)
            gaps.append(max(gap[norm] / scale.for_norm(norm) for norm in NORMS))
            # Under slow, algebraic convergence the gap understates the error, so it is doubled.
            uncertainty = {norm: 2 * value for norm, value in gap.items()}
            description = f"a spectral solution (degree {degree}, good to {max(uncertainty.values()):.0e})"
            each = {name: 2 * abs(value) for name, value in change.numbers.items()}
            each |= {name: 2 * float(np.abs(profile.w).max()) for name, profile in change.fields.items()}
            best = Reference(ReferenceKind.SPECTRAL, description, found, uncertainty, each)
            if good_enough(best) or _has_stalled(gaps):
                break
        previous = found
    return best or stop


def stop_times(model: Model, reason: StopReason) -> list[float]:
    """Return when the spectral solutions that are always afforded stop, of those that do so for this reason."""
    found = [_resolution(model, index) for index, (degree, _) in enumerate(_RESOLUTIONS) if degree <= _ALWAYS_AFFORDED]
    return [each.t for each in found if isinstance(each, Stop) and each.reason == reason]


def _has_stalled(gaps: list[float]) -> bool:
    """At round-off; or, after the degrees at which a wide domain is still unresolved, at a low power."""
    slow = len(gaps) > 2 and gaps[-1] > gaps[-2] / 4
    return slow and (gaps[-1] < _ROUND_OFF or len(gaps) > 4)
