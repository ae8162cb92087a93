"""With no reaction, what the fronts sweep up is what the solution loses."""

from collections.abc import Sequence

import numpy as np

from ..problems import Problem
from ..schemes import State
from . import orders as o
from .results import FAIL, INCONCLUSIVE, NOT_APPLICABLE, PASS, Check, Run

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
    return float(abs(sum(terms)) / (max(map(abs, terms)) or 1.0))


def check_balance(problem: Problem, runs: Sequence[Run]) -> Check:
    """The schemes keep the balance only to their order, so the drift must go to zero under joint refinement."""
    case = runs[0].case
    if reason := _unmet(problem) or (runs[-1].stop and "the run stopped early"):
        return Check(NAME, case, NOT_APPLICABLE, reason)
    drifts = [drift(problem, run.state) for run in runs]
    seen = f"relative drift {drifts[-1]:.2e}"
    if len(runs) < 3:
        return Check(NAME, case, NOT_APPLICABLE, f"it takes three grids to judge; observed: {seen}", drifts[-1])
    steps = [1 / run.M for run in runs]
    last, overall = (o.observed_orders([steps[k], steps[-1]], [drifts[k], drifts[-1]])[0] or 0.0 for k in (-2, -3))
    if drifts[-1] < 1e-8 or min(last, overall) > 0.4:
        return Check(NAME, case, PASS, f"the drift goes to zero under refinement; {seen}", drifts[-1])
    if max(abs(last), abs(overall)) < 0.15 or o.judge(steps, drifts, None, 0.0).status == FAIL:
        return Check(
            NAME, case, FAIL, f"mass is not conserved: the drift does not fall under refinement; {seen}", drifts[-1]
        )
    return Check(
        NAME, case, INCONCLUSIVE, f"the drift does not yet fall steadily; add finer levels; {seen}", drifts[-1]
    )
