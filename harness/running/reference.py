"""The true solution: the known one, or else a spectral one that estimates its own error."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...problems.fixed_words import FixedWord
from ...problems.models.model import Model
from ...problems.theory.regularity import roughness
from ...schemes.interface.model_state import ModelState
from ...schemes.interface.orders import NORMS
from ...schemes.spectral import Spectral
from ..cases.grids import Mesh
from ..cases.steps import Steps
from ..convergence.orders import GEOMETRIC_FALL
from .model_solution import known_state, restarted_from
from .norms import Difference, Scale, difference, sizes
from .run import Stop, StopReason
from .singular_start import with_layers
from .solver import SchemeSolver
from .stepping.causes import AT_THE_START
from .stepping.time_loop import TimeLoop


class Resolution(NamedTuple):
    """The degree of a spectral solution, and the tolerance of its integrator."""

    degree: int
    tolerance: float
    most_steps: int = Spectral.most_steps  # from one time to the next
    follows_kinks: bool = True  # Without that it is several times as fast, and good to a few digits.

    def start(self, model: Model, times: Sequence[float]) -> TimeLoop:
        """Return a spectral run that takes one step to each of these increasing times."""
        return SchemeSolver(self.scheme).start_with(self.startable(model), self.degree, Steps.at(times))

    @property
    def scheme(self) -> Spectral:
        scheme = Spectral(self.tolerance)
        scheme.most_steps, scheme.follows_kinks = self.most_steps, self.follows_kinks
        return scheme

    def startable(self, model: Model) -> Model:
        """Return the model, from its local form if its start is singular.

        The layers of that form thin as the degree grows, so that two resolutions differ by their effect too.
        """
        return with_layers(model, _LAYER / self.degree**1.5) if _starts_singular(model) else model


# The degree and the tolerance tighten together, so that the difference of two solutions shows the error of both.
RESOLUTIONS = tuple(
    map(Resolution, (16, 24, 36, 54, 80, 120, 180, 256), (1e-8, 1e-9, 1e-10, 3e-11, 1e-11, 1e-11, 1e-11, 1e-11))
)
USUAL_RESOLUTIONS = RESOLUTIONS[1:5]  # for work that needs many solutions, or many times of one
QUICK_STEPS = 100  # A smooth solution takes about 10. One that needs more is not worth a quick look.
ROUND_OFF = 1e-10  # Relative to the solution, no resolution does better than this.
# The cost grows like the cube of the unknowns, and is some seconds at these limits.
_ALWAYS_AFFORDED, _MOST_UNKNOWNS = 54, 400
_SAME_END = 0.01  # A degree that is too low can end a solution that lasts, but two degrees do not at so near a time.
_UNDERSTATED = 2  # Under such slow convergence, the last difference understates the error by about this factor.
_SHARE_OF_AN_ERROR = 0.01  # A reference that is this much of an error moves its order by 0.015 at most.
# A layer's thickness is the first over degree^1.5, which puts about five nodes in it. Past the second degree it is
# too thin for the integrator to start from.
_LAYER, _MOST_WITH_LAYERS = 4.0, 80
_LAST_DIGITS = 1e-13  # An error that is this small beside the solution asks nothing of the reference.


class ReferenceKind(FixedWord):
    """What the errors of a study are measured against."""

    EXACT = "exact"
    SPECTRAL = "spectral"
    BDF2 = "bdf2"  # Only the limit is held against this one.
    SELF = "self"  # finer runs of the same solver


@dataclass(frozen=True, eq=False)
class Reference:
    """The true solution, and how well it is known.

    `state` is the solution at T. Its profiles are as accurate between their nodes as at them.
    """

    kind: ReferenceKind
    description: str
    state: ModelState
    uncertainty: dict[str, float]  # in each norm
    uncertainties: dict[str, float] = field(default_factory=dict)  # of each unknown, for a spectral solution

    def error(self, state: ModelState) -> Difference:
        return difference(state, self.state)

    def relative_uncertainty(self, scale: Scale | None = None) -> float:
        """Return the uncertainty as a share of the scale, which by default is the size of the solution at T."""
        scale = scale or Scale.of(self.state)
        return max(self.uncertainty[norm] / scale.for_norm(norm) for norm in NORMS)

    def resolves(self, errors: dict[str, float], scale: Scale) -> bool:
        """Tell whether its uncertainty is well below these errors."""
        return all(
            self.uncertainty[norm] <= max(_SHARE_OF_AN_ERROR * errors[norm], _LAST_DIGITS * scale.for_norm(norm))
            for norm in NORMS
        )


def true_solution(model: Model, good_enough: Callable[[Reference], bool] = lambda _: True) -> Reference | Stop:
    """Return the solution at T, or why there is none. A spectral one is refined until it is good enough."""
    return known_reference(model) or _spectral_reference(model, good_enough)


def known_reference(model: Model) -> Reference | None:
    """Return the manufactured or exact solution at T, if the model has one."""
    if model.solution is None:
        return None
    description = f"the {'manufactured' if model.has_sources else 'exact'} solution"
    return Reference(ReferenceKind.EXACT, description, known_state(model, model.T), dict.fromkeys(NORMS, 0.0))


def true_states(model: Model, times: Sequence[float], resolution: Resolution) -> Iterator[ModelState]:
    """Yield the solution at these increasing times, for as long as it lasts. A known one ignores the resolution."""
    if model.solution is not None:
        return (known_state(model, t) for t in times)
    later = [t for t in times if t > 0]
    loop = resolution.start(model, later or [model.T])
    return loop.states_at(range(len(later) - len(times) + 1, len(later) + 1))


def restarted(model: Model, t0: float, accuracy: float) -> Model | None:
    """Return the rest of the model from its true solution at t0, if that lasts so long. `accuracy` is relative."""
    found = true_solution(model.lasting(t0), lambda each: each.relative_uncertainty() < accuracy)
    return None if isinstance(found, Stop) else restarted_from(model, found.state)


def stop_times(model: Model, reason: StopReason) -> list[float]:
    """Return when the spectral solutions that are always afforded stop, of those that do so for this reason."""
    found = [spectral_solution(model, each) for each in RESOLUTIONS if each.degree <= _ALWAYS_AFFORDED]
    return [each.t for each in found if isinstance(each, Stop) and each.reason == reason]


def spectral_solution(model: Model, resolution: Resolution) -> ModelState | Stop:
    """Return the state at T on one resolution, or why that was not reached."""
    return _from_its_data(resolution.startable(model), resolution)


@lru_cache(maxsize=64)
def _starts_singular(model: Model) -> bool:
    """Tell whether the data break an end condition so badly that no first step can be taken from them."""
    if not ((rough := roughness(model)) and rough.severe):
        return False
    first, start = RESOLUTIONS[0], Steps.at([AT_THE_START * model.T])
    (loop := SchemeSolver(first.scheme).start_with(model, first.degree, start)).advance(1)
    return loop.stop is not None and loop.stop.t < start.T


@lru_cache(maxsize=64)
def _from_its_data(model: Model, resolution: Resolution) -> ModelState | Stop:
    run = SchemeSolver(resolution.scheme).run("reference", model, Mesh(resolution.degree, 1))
    return run.stop or run.last


def _spectral_reference(model: Model, good_enough: Callable[[Reference], bool]) -> Reference | Stop:
    previous: ModelState | Stop | None = None
    best, gaps = None, []
    stop = Stop(StopReason.ERROR, model.T, 1, "no two degrees of the spectral solution in a row reach T")
    pieces = sum(len(each.regions) for each in model.fields.values()) * Spectral().relative_cost(model)
    for resolution in RESOLUTIONS:
        degree = resolution.degree
        is_too_high = degree * pieces > _MOST_UNKNOWNS or (degree > _MOST_WITH_LAYERS and _starts_singular(model))
        if degree > _ALWAYS_AFFORDED and (is_too_high or isinstance(previous, Stop)):
            break
        found = spectral_solution(model, resolution)
        if isinstance(found, Stop):
            stop = found
            if stop.t >= model.T:  # It got there, with a layer that this degree does not resolve.
                found = None
            elif isinstance(previous, Stop) and abs(stop.t - previous.t) <= _SAME_END * stop.t:
                return stop
            elif isinstance(previous, Stop) and previous.reason == stop.reason == StopReason.ERROR:
                break
        elif isinstance(previous, ModelState):
            best = with_uncertainty(model, ReferenceKind.SPECTRAL, found, previous, f"degree {degree}")
            gaps.append(best.relative_uncertainty() / _UNDERSTATED)
            if good_enough(best) or _has_stalled(gaps):
                break
        previous = found
    return best or stop


def with_uncertainty(model: Model, kind: ReferenceKind, state: ModelState, rougher: ModelState, how: str) -> Reference:
    """Return the state as a reference, whose uncertainty is found from a rougher one."""
    gap = difference(rougher, state, _UNDERSTATED)
    each = {name: abs(value) for name, value in gap.numbers.items()}
    each |= {name: float(np.abs(profile.w).max()) for name, profile in gap.fields.items()}
    uncertainty = sizes(model, gap)
    description = f"a {kind} solution ({how}, accurate to {max(uncertainty.values()):.0e})"
    return Reference(kind, description, state, uncertainty, each)


def _has_stalled(gaps: list[float]) -> bool:
    """Tell whether the differences are at round-off, or still fall slowly at degrees that resolve a wide domain."""
    slow = len(gaps) > 2 and gaps[-1] > gaps[-2] / GEOMETRIC_FALL
    return slow and (gaps[-1] < ROUND_OFF or len(gaps) > 4)
