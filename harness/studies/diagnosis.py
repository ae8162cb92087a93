"""Evidence beyond the error norms: where the solutions are heading, where the error sits, and its two parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...problems import Problem
from ...schemes import State
from ...schemes.interface.model_state import ModelState
from ..cases.grids import Mesh
from ..convergence.orders import DOUBTFUL_LIMIT, WRONG_SOLUTION, Verdict
from ..convergence.richardson import order_from_changes
from ..convergence.status import FAIL, INCONCLUSIVE
from ..running.norms import NORMS, Scale, difference, sizes
from .results import Fit
from .run_store import Trials


def judge_limit(
    steps: Sequence[float], errors: Sequence[ModelState], order: float, scale: Scale, noise: float
) -> Verdict | None:
    """A verdict if the errors, extrapolated to step 0, do not go to zero.

    Extrapolation removes the leading error and then the next, so this sees an offset too small to bend the orders.
    """
    steps, errors = steps[-5:], errors[-5:]
    limits = [scale.flatten(error, {"u": errors[0].fields["u"].z}) for error in errors]
    doubt = None
    for power in (order, order + 1):
        limits = [
            fine + (fine - coarse) / ((long / short) ** power - 1)
            for (long, coarse), (short, fine) in pairwise(zip(steps, limits, strict=True))
        ]
        steps, offsets = steps[1:], [float(np.abs(limit).max()) for limit in limits[-3:]]
        if len(limits) < 2 or offsets[-1] <= 10 * (noise := noise / min((steps[-2] / steps[-1]) ** power - 1, 1)):
            break
        closeness = offsets[-1] * min(steps[-2] / steps[-1] - 1, 1)
        moves = [float(np.abs(fine - coarse).max()) / closeness for coarse, fine in pairwise(limits[-3:])]
        if moves[-1] < (0.15 if len(moves) > 1 else 0.05) and moves[0] < 1.5:
            message = f"it converges to the wrong solution, off by {offsets[-1]:.1e} relative"
            return Verdict(FAIL, WRONG_SOLUTION, f"{message}; check each coefficient, sign and source")
        # What is left after extrapolation should fall faster than the error itself.
        earlier = zip(offsets[-2::-1], steps[-2::-1], strict=False)
        if all(offsets[-1] > offset * (steps[-1] / step) ** (0.6 * order) for offset, step in earlier):
            message = f"the extrapolated error, {offsets[-1]:.1e} relative, is not falling, so the limit may be wrong"
            doubt = Verdict(INCONCLUSIVE, DOUBTFUL_LIMIT, f"{message}; add finer levels")
    return doubt


def locate(problem: Problem, error: ModelState, state: State) -> str:
    """Where the error is largest: "fixed end", "interior" or "front"."""
    travelled = max(abs(state.h - problem.h0), abs(state.g - problem.g0), 0.1 * (state.h - state.g))
    place = error.fields["u"].z[np.argmax(np.abs(error.fields["u"].w))]
    in_front = sizes(problem, error)["front"] / travelled > sizes(problem, error)["max"] / Scale.of(state).u
    if in_front or place > 0.85 or (place < 0.15 and problem.geometry == "two-front"):
        return "front"
    return "fixed end" if place < 0.15 else "interior"


@dataclass(frozen=True)
class Parts:
    """The error split into its time and space parts, and the norms in which the two cancel."""

    fit: dict[str, Fit]
    cancelling: frozenset[str]


def split_error(trials: Trials, meshes: Sequence[Mesh]) -> Parts:
    """Goes from the third-last level to the last in two legs, first in time and then in space."""
    coarse, middle, fine = meshes[-3:]
    legs = [coarse, Mesh(coarse.M, middle.N), Mesh(coarse.M, fine.N), Mesh(middle.M, fine.N), fine]
    runs, problem = trials.runs(legs), trials.problem
    if runs[-1].stop:
        return Parts({}, frozenset())
    states = [run.state for run in runs]
    changes = [sizes(problem, difference(*pair)) for pair in pairwise(states)]
    in_time, in_space, in_all = (sizes(problem, difference(states[a], states[b])) for a, b in ((0, 2), (2, 4), (0, 4)))
    fit = {}
    for norm in NORMS:
        time = _power_law([problem.T / mesh.N for mesh in meshes[-3:]], changes[0][norm], changes[1][norm])
        space = _power_law([1 / mesh.M for mesh in meshes[-3:]], changes[2][norm], changes[3][norm])
        if time and space:
            fit[norm] = Fit(*time, *space)
    return Parts(fit, frozenset(n for n in NORMS if in_all[n] < 0.25 * (in_time[n] + in_space[n])))


def _power_law(steps: Sequence[float], coarse_change: float, fine_change: float) -> tuple[float, float] | None:
    order = order_from_changes(steps, coarse_change, fine_change) if coarse_change and fine_change else None
    if order is None or not 0.1 < order < 10:
        return None
    return fine_change / (steps[1] ** order - steps[2] ** order), order
