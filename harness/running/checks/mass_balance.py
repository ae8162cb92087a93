"""With no reaction, what the fronts sweep up is what the solution loses."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ....problems import Problem
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....schemes import State
from ...convergence.orders import observed_orders
from ...convergence.richardson import extrapolate
from ...convergence.status import FAIL, INCONCLUSIVE, NOT_APPLICABLE, PASS, Status
from ..run import Check, Run

NAME = "mass-balance"
_PANELS = 20_000  # even a kink in the data then costs only 1e-9 of their integral


def _unmet(problem: Problem) -> str | None:
    if problem.geometry == "one-front" and problem.left_kind == "value":
        return "the flux through a left end of given value is not known"
    if problem.mu2 == 0 or (problem.geometry == "two-front" and problem.mu1 == 0):
        return "the flux through a front with mu = 0 is not known"
    return None


def drift(problem: Problem, state: State) -> float:
    """The change of h^n / n + (mu/d) * integral of u x^(n-1), less the inflow, relative to the size of its terms."""
    n = problem.dimension
    cells = np.array([state.g, *state.x, state.h])
    after = _integral(lambda x: state.fields["u"].at((x - state.g) / (state.h - state.g)) * x ** (n - 1), cells)
    before = _integral(lambda x: problem.initial(x) * x ** (n - 1), np.linspace(problem.g0, problem.h0, _PANELS))
    terms = [
        after / problem.d,
        -before / problem.d,
        (state.h**n - problem.h0**n) / n / problem.mu2,
        -(state.g - problem.g0) / problem.mu1 if problem.geometry == "two-front" else 0.0,
        _integral(problem.left, state.t * np.linspace(0, 1, _PANELS) ** 2),
    ]
    return float(sum(terms) / (max(map(abs, terms)) or 1.0))


def _integral(function: Callable[[Array], Array], edges: Array) -> float:
    """By Gauss's rule on each panel."""
    points, weights = np.polynomial.legendre.leggauss(4)
    halves = np.diff(edges) / 2
    return float(halves @ function(edges[:-1, None] + halves[:, None] * (1 + points)) @ weights)


def balance_checks(model: Model, runs: Sequence[Run]) -> list[Check]:
    """Return the check over these runs, from coarse to fine, if the model is one that has this balance."""
    problem = model.short_form
    if problem is None or not problem.reaction.is_zero or problem.has_sources or not runs:
        return []
    case = runs[0].case
    if reason := _unmet(problem) or (runs[-1].stop and "the run stopped early"):
        return [Check(NAME, case, NOT_APPLICABLE, reason)]
    drifts = {run.M: drift(problem, State.of(run.last)) for run in runs}
    return [judge_drift(NAME, case, "mass", drifts, runs[-1].rounding)]


def judge_drift(name: str, case: str, what: str, by_cells: Mapping[int, float], rounding: float = 0.0) -> Check:
    """A scheme keeps a balance only to its order, so the drift must go to zero under joint refinement."""
    steps, drifts = [1 / M for M in by_cells], list(by_cells.values())
    # The drift is relative to a change, which may be a small part of the values that a program has rounded.
    last, floor = abs(drifts[-1]), max(1e-8, 10 * rounding)

    seen = f"relative drift {last:.2e}"

    def check(status: Status, finding: str) -> Check:
        return Check(name, case, status, f"{finding}; observed: {seen}", last)

    if not math.isfinite(last):
        return Check(name, case, FAIL, f"{what} is NaN or infinite")
    if len(drifts) < 3:
        return Check(name, case, PASS, seen, last).set_aside("it takes three grids to judge")
    ends = range(max(len(drifts) - 1, 3), len(drifts) + 1)
    limits = [extrapolate(steps[end - 3 : end], drifts[end - 3 : end], None).extrapolated for end in ends]
    if last < floor or (last < abs(drifts[-2]) and limits[-1] is not None and abs(limits[-1]) < 0.2 * last):
        return check(PASS, "the drift goes to zero under refinement")
    before, limit = limits[0] if len(limits) > 1 else drifts[-1], limits[-1]
    if before is not None and limit is not None and abs(before - limit) < 0.1 * abs(limit):
        return check(FAIL, f"{what} is not conserved: the drift tends to {limit:.2e} under refinement")
    # A front that crosses a fixed mesh makes the drift jump about. Pairs of levels still show it fall with the step.
    pairs = [max(map(abs, drifts[start:][:2])) for start in (-4, -2)]
    if len(drifts) > 3 and pairs[1] < 1.2 * pairs[0] * steps[-1] / steps[-3]:
        return check(PASS, "the drift goes to zero under refinement")
    if len(drifts) > 3 and _order_settles(steps[-4:], drifts[-4:]):
        return check(PASS, "the drift goes to zero under refinement")
    return check(INCONCLUSIVE, "the drift does not yet fall steadily, so add finer levels")


def _order_settles(steps: Sequence[float], drifts: Sequence[float]) -> bool:
    """A leak makes the observed order fall toward 0, or, if it has the other sign, rise ever faster."""
    first, second, third = (order or 0.0 for order in observed_orders(steps, [abs(drift) for drift in drifts]))
    return min(first, second) > 0.15 and first <= third <= second + max(second - first, 0.1)
