"""What errors are measured against: the known solution, or a spectral one that estimates its own error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...problems import Problem
from ...problems.formulas.formula import Array
from ...schemes.interface.model_state import ModelState
from ...schemes.interface.profile import Profile
from ...schemes.interface.state import AnyState, State
from ...schemes.spectral import Spectral
from ..cases.grids import Mesh
from .norms import NORMS, Scale, difference, sizes
from .run import Stop
from .solver import SchemeSolver

# Degree and integrator tolerance tighten together, so that their difference shows the error of both.
_LADDER = ((16, 1e-8), (24, 1e-9), (36, 1e-10), (54, 3e-11), (80, 1e-11), (120, 1e-11))


@dataclass(frozen=True, eq=False)
class _Known(Profile):
    """A profile that is known everywhere."""

    function: Callable[[Array], Array]

    def at(self, z: Array) -> Array:
        return self.function(z)


def _known_state(t: float, g: float, h: float, w: Callable[[Array], Array]) -> ModelState:
    z = np.linspace(0, 1, 129)
    return ModelState(t, {"u": _Known(g, h, z, w(z), w)}, {"g": g, "h": h})


@dataclass(frozen=True, eq=False)
class Reference:
    """`state` is the solution at T. Its profiles are as accurate between their nodes as at them."""

    kind: str  # "exact" or "spectral"
    description: str
    state: AnyState
    uncertainty: dict[str, float]

    def error(self, state: AnyState) -> ModelState:
        return difference(state, self.state)

    def relative_uncertainty(self, scale: Scale) -> float:
        return max(self.uncertainty[norm] / scale.for_norm(norm) for norm in NORMS)

    def resolves(self, errors: dict[str, float], scale: Scale) -> bool:
        """Whether it is well below these errors. One that is itself round-off asks nothing of it."""
        return all(self.uncertainty[n] <= max(0.01 * errors[n], 1e-13 * scale.for_norm(n)) for n in NORMS)


def known_reference(problem: Problem) -> Reference | None:
    solution, T = problem.solution, problem.T
    if solution is None:
        return None
    description = f"the {'manufactured' if problem.has_sources else 'exact'} solution"
    state = _known_state(T, solution.g(T), solution.h(T), lambda z: solution.w(T, z))
    return Reference("exact", description, state, dict.fromkeys(NORMS, 0.0))


@lru_cache(maxsize=64)
def _rung(problem: Problem, index: int) -> State | Stop:
    degree, tolerance = _LADDER[index]
    run = SchemeSolver(Spectral(tolerance)).run("reference", problem, Mesh(degree, 1))
    return run.stop or run.state


def _polynomial(state: State, uncertainty: dict[str, float]) -> Reference:
    degree = len(state.z) - 1
    polynomial = np.polynomial.Chebyshev.fit(state.z, state.w, degree, domain=[0, 1])
    description = f"a spectral solution (degree {degree}, good to {max(uncertainty.values()):.0e})"
    return Reference("spectral", description, _known_state(state.t, state.g, state.h, polynomial), uncertainty)


def spectral_reference(problem: Problem, good_enough: Callable[[Reference], bool]) -> Reference | Stop:
    """The first rung of the ladder that is good enough, or else the best that can be had, or why there is none."""
    previous, best, stops, gaps = None, None, [], []
    for index in range(len(_LADDER)):
        state = _rung(problem, index)
        if isinstance(state, Stop):
            stops.append(state)
            if len(stops) == 2:
                break
            continue
        if previous is not None:
            gap = sizes(problem, _polynomial(state, dict.fromkeys(NORMS, 0.0)).error(previous))
            gaps.append(max(gap[norm] / Scale.of(state).for_norm(norm) for norm in NORMS))
            # Under slow, algebraic convergence the gap understates the error, so it is doubled.
            best = _polynomial(state, {norm: 2 * value for norm, value in gap.items()})
            if good_enough(best) or (len(gaps) > 2 and gaps[-1] > gaps[-2] / 4):
                break
        previous = state
    return best or stops[-1]
