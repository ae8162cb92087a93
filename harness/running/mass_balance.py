"""With no reaction, what the fronts sweep up is what the solution loses."""

from collections.abc import Sequence

import numpy as np

from ...problems import Problem
from ...schemes import State
from ..convergence.richardson import extrapolate
from ..convergence.status import FAIL, INCONCLUSIVE, NOT_APPLICABLE, PASS
from .run import Check, Run

NAME = "mass-balance"


def applies(problem: Problem) -> bool:
    return problem.reaction.is_zero and not problem.has_sources


def _unmet(problem: Problem) -> str | None:
    if problem.geometry == "one-front" and problem.left_kind == "value":
        return "the flux through a left end of given value is not known"
    if problem.mu2 == 0 or (problem.geometry == "two-front" and problem.mu1 == 0):
        return "the flux through a front with mu = 0 is not known"
    return None


def drift(problem: Problem, state: State) -> float:
    """The change of h^n / n + (mu/d) * integral of u x^(n-1), less the inflow, relative to the size of its terms."""
    from scipy.integrate import quad, simpson  # slow to import
    from scipy.interpolate import BarycentricInterpolator

    n, x, w = problem.dimension, state.x, state.w
    if len(x) <= 257 and np.allclose(state.z, np.sin(np.linspace(0, np.pi / 2, len(x))) ** 2):
        x = np.linspace(state.g, state.h, 4001)
        w = BarycentricInterpolator(state.x, state.w)(x)
    before = quad(lambda s: problem.initial(s) * s ** (n - 1), problem.g0, problem.h0, limit=200, full_output=True)[0]
    terms = [
        simpson(w * x ** (n - 1), x=x) / problem.d,
        -before / problem.d,
        (state.h**n - problem.h0**n) / n / problem.mu2,
        -(state.g - problem.g0) / problem.mu1 if problem.geometry == "two-front" else 0.0,
        quad(problem.left, 0, state.t, limit=200, full_output=True)[0],
    ]
    return float(sum(terms) / (max(map(abs, terms)) or 1.0))


def check_balance(problem: Problem, runs: Sequence[Run]) -> Check:
    """The schemes keep the balance only to their order, so the drift must go to zero under joint refinement."""
    case = runs[0].case
    if reason := _unmet(problem) or (runs[-1].stop and "the run stopped early"):
        return Check(NAME, case, NOT_APPLICABLE, reason)
    drifts = [drift(problem, run.state) for run in runs]
    last = abs(drifts[-1])

    def check(status: str, finding: str) -> Check:
        return Check(NAME, case, status, f"{finding}; observed: relative drift {last:.2e}", last)

    if len(runs) < 3:
        return check(NOT_APPLICABLE, "it takes three grids to judge")
    steps = [1 / run.M for run in runs]
    ends = range(max(len(runs) - 1, 3), len(runs) + 1)
    limits = [extrapolate(steps[end - 3 : end], drifts[end - 3 : end], None).extrapolated for end in ends]
    if last < 1e-8 or (last < abs(drifts[-2]) and limits[-1] is not None and abs(limits[-1]) < 0.2 * last):
        return check(PASS, "the drift goes to zero under refinement")
    before, limit = limits[0] if len(limits) > 1 else drifts[-1], limits[-1]
    if before is not None and limit is not None and abs(before - limit) < 0.1 * abs(limit):
        return check(FAIL, f"mass is not conserved: the drift tends to {limit:.2e} under refinement")
    return check(INCONCLUSIVE, "the drift does not yet fall steadily, so add finer levels")
