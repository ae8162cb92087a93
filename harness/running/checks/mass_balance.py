"""With no reaction, what the fronts sweep up is what the solution loses."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ....problems import Problem
from ....problems.formulas.formula import Array
from ....problems.formulas.gauss import gauss_rule
from ....problems.models.model import Model
from ....schemes import State
from ...convergence.grid_sequence import GridSequence
from ...convergence.orders import ABOVE_NOISE, BAND, CLOSE
from ...convergence.richardson import extrapolate
from ...convergence.status import FAIL, INCONCLUSIVE, NOT_APPLICABLE, PASS, Status
from ..run import Check, Run

NAME = "mass-balance"
_PANELS = 5_000  # Even a kink in the data then costs only 1e-9 of their integral.
_LEAST_DRIFT = 1e-8  # That integral, and a spectral scheme's tolerance, leave a drift of nearly this size.
_NO_LIMIT = 0.2  # An extrapolated drift that is this share of the last one is the error of extrapolating.
_SAME_LIMIT = 0.1  # Two extrapolated drifts that agree to this share show a leak.
_UNEVEN_MARGIN = 1.2  # A drift that jumps about may fall by this factor less than the step does.


def _unmet(problem: Problem) -> str | None:
    if problem.geometry == "one-front" and problem.left_kind == "value":
        return "the flux through a left end of given value is not known"
    if problem.mu2 == 0 or (problem.geometry == "two-front" and problem.mu1 == 0):
        return "the flux through a front with mu = 0 is not known"
    return None


def drift(problem: Problem, state: State) -> float:
    """Return the change of h^n / n + (mu/d) * integral of u x^(n-1), less the inflow, relative to the size of its
    terms.
    """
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
    """Integrate by Gauss's rule on each panel between these edges."""
    (points, weights), widths = gauss_rule(1), np.diff(edges)
    return float(widths @ function(edges[:-1, None] + widths[:, None] * points) @ weights)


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
    """Return the check on a balance. A scheme keeps one only to its order, so the drift must go to zero."""
    drifts = GridSequence([1 / M for M in by_cells], list(by_cells.values()))
    last = drifts.sizes[-1]
    seen = f"relative drift {last:.2e}"

    def check(status: Status, finding: str) -> Check:
        return Check(name, case, status, f"{finding}; observed: {seen}", last)

    if not math.isfinite(last):
        return Check(name, case, FAIL, f"{what} is NaN or infinite")
    if len(drifts) < 3:
        return Check(name, case, PASS, seen, last).set_aside("it takes three grids to judge")
    is_noise = last < max(_LEAST_DRIFT, ABOVE_NOISE * rounding)
    if not is_noise and (leak := _leak(drifts)):
        return check(FAIL, f"{what} is not conserved: the drift tends to {leak:.2e} under refinement")
    if is_noise or _goes_to_zero(drifts):
        return check(PASS, "the drift goes to zero under refinement")
    return check(INCONCLUSIVE, "the drift does not yet fall steadily, so add finer levels")


def _limit(drifts: GridSequence[float]) -> float | None:
    return extrapolate(drifts[-3:], None).extrapolated


def _extrapolates_to_zero(drifts: GridSequence[float]) -> bool:
    limit = _limit(drifts)
    return limit is not None and abs(limit) < _NO_LIMIT * drifts.sizes[-1]


def _leak(drifts: GridSequence[float]) -> float | None:
    """Return the limit of the drift, if it is not zero and the level before gives the same."""
    before, limit = _limit(drifts[:-1]) if len(drifts) > 3 else drifts.values[-1], _limit(drifts)
    if before is None or limit is None or _extrapolates_to_zero(drifts):
        return None
    return limit if abs(before - limit) < _SAME_LIMIT * abs(limit) else None


def _goes_to_zero(drifts: GridSequence[float]) -> bool:
    """Tell whether the drift goes to zero. Four levels can show that before it is regular enough to extrapolate."""
    if len(drifts) < 4:
        return _extrapolates_to_zero(drifts)
    # A front that crosses a fixed mesh makes the drift jump about. Pairs of levels still show it fall with the step.
    earlier, later = max(drifts.sizes[-4:-2]), max(drifts.sizes[-2:])
    falls_with_the_step = later < _UNEVEN_MARGIN * earlier * drifts.steps[-1] / drifts.steps[-3]
    # A leak makes the observed order fall toward 0, or, if it has the other sign, rise ever faster.
    first, second, third = (order or 0.0 for order in drifts.orders[-3:])
    order_settles = min(first, second) > CLOSE and first <= third <= second + max(second - first, BAND)
    return _extrapolates_to_zero(drifts) or falls_with_the_step or order_settles
