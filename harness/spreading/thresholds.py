"""The value of a parameter that separates vanishing from spreading."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from ...problems import Problem
from ...problems.errors import InputError, located
from ...problems.theory.fates import SPREADING, UNDECIDED, Fate, Judge, checkpoints, covered
from ...problems.theory.kinetics import Kinetics
from ...schemes.spectral import Spectral
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import Mesh, single_mesh
from ..convergence.status import FAIL, INCONCLUSIVE, PASS
from ..running.solver import SolverLike, solver_for
from ..running.time_loop import March
from ..support import progress
from ..support.printing import Displayed

_DEGREES = (24, 36, 54, 80)
_HORIZON = 1e5  # in units of 1 / |f'(0)|. A run within a fraction e of the threshold takes about 10 / sqrt(e).
_FateAt = Callable[[float], Fate]


@dataclass(frozen=True)
class Threshold(Displayed):
    """The threshold lies between `lower` and `upper`. `scheme` is None for the equation's own."""

    case: str
    parameter: str
    scheme: str | None
    estimate: float
    lower: float
    upper: float
    spreads_above: bool
    discretisation_error: float | None
    status: str
    message: str


def threshold(
    case: CaseLike,
    vary: str,
    between: tuple[float, float],
    *,
    scheme: SolverLike | None = None,
    tolerance: float = 1e-4,
) -> Threshold:
    """Bisect on the fate, to a relative width of `tolerance`. Each run goes on past T until a criterion holds."""
    case = as_case(case)
    low, high = sorted(map(float, between))
    if not (math.isfinite(low) and math.isfinite(high) and low < high):
        raise InputError("--between: give two different, finite numbers")
    if not 1e-8 <= tolerance < 1:
        raise InputError(f"--tolerance: must be from 1e-8 to below 1, not {tolerance:g}")

    def problem_at(value: float) -> tuple[Problem, float]:
        with located(f"{case.place}: {vary} = {value:g}"):
            problem = case.problem.replace(**{vary: value})
            f = covered(problem)
            if not isinstance(f, Kinetics):
                raise InputError(f)
        return problem, 1 / abs(f.rate)

    def of_equation(degree: int) -> _FateAt:
        def fate_at(value: float) -> Fate:
            problem, time_scale = problem_at(value)
            N = int(_HORIZON / 5)
            march = March(problem.altered(T=_HORIZON * time_scale), Spectral(min(1e-4 * tolerance, 1e-8)), degree, N)
            return _follow(march, range(N + 1))

        return cache(fate_at)

    if scheme is None:
        return _of_equation(case.name, vary, of_equation, low, high, tolerance)
    chosen = solver_for(case, scheme)
    M, steps = single_mesh(case, chosen)
    dt = case.problem.T / steps

    @cache
    def of_scheme(value: float) -> Fate:
        problem, time_scale = problem_at(value)
        N = math.ceil(min(_HORIZON * time_scale / dt, 1e15))
        return _follow(chosen.start(problem.altered(T=N * dt), Mesh(M, N)), checkpoints(N))

    seconds = chosen.seconds(Mesh(M, math.ceil(min(30 * problem_at(low)[1] / math.sqrt(tolerance) / dt, 1e15))))
    above = _direction(of_scheme, vary, low, high, case.place)
    low, high, trouble = _bisect(of_scheme, above, low, high, 0.9 * tolerance, seconds)
    message = f"the threshold of scheme {chosen.name} at M = {M}, dt = {dt:g}; its discretisation error is not included"
    status = INCONCLUSIVE if trouble else PASS
    return Threshold(case.name, vary, chosen.name, (low + high) / 2, low, high, above, None, status, trouble or message)


def _follow(march: March, steps: Iterable[int]) -> Fate:
    judge = Judge(march.problem)
    for step in steps:
        march.advance(step)
        march.show(judge)
        if judge.fate or march.stop:
            break
    failed = [check for check in march.result("").checks if check.status == FAIL]
    if failed or march.stop:
        return Fate(UNDECIDED, march.t, f"the run failed: {march.stop.message if march.stop else failed[0].message}")
    return march.show(judge)


def _direction(fate_at: _FateAt, vary: str, low: float, high: float, place: str) -> bool:
    """Whether the high end is the one that spreads."""
    for value in (low, high):
        if fate_at(value).verdict == UNDECIDED:
            raise InputError(f"{place}: the fate at {vary} = {value:g} is undecided: {fate_at(value).reason}")
    if fate_at(low).verdict == fate_at(high).verdict:
        both = f"{vary} = {low:g} and {vary} = {high:g} have the same fate, {fate_at(low).verdict}"
        raise InputError(f"{place}: {both}; choose ends with one of each")
    return fate_at(high).verdict == SPREADING


def _bisect(
    fate_at: _FateAt, above: bool, low: float, high: float, width: float, seconds: float
) -> tuple[float, float, str]:
    """The narrowed bracket, and the trouble that ended the search early, if any."""
    rounds = max(math.log2((high - low) / (width * max(abs(low), abs(high)))), 1)
    progress.expect(seconds)
    for _ in range(200):
        if high - low <= width * min(abs(low), abs(high)):
            return low, high, ""
        # A run too near the threshold may never be decided, so a second point is tried.
        points = (low + share * (high - low) for share in (0.5, 0.35))
        middle = next((point for point in points if fate_at(point).verdict != UNDECIDED), None)
        if middle is None:
            return low, high, f"the bracket could not be narrowed: {fate_at(low + 0.5 * (high - low)).reason}"
        low, high = (low, middle) if (fate_at(middle).verdict == SPREADING) == above else (middle, high)
        progress.advance(seconds / rounds)
    return low, high, "the bracket could not be narrowed: the threshold is at 0"


def _of_equation(
    name: str, vary: str, at_degree: Callable[[int], _FateAt], low: float, high: float, tolerance: float
) -> Threshold:
    """Brackets at rising degrees, until two agree. Their distance stands for the discretisation error."""
    fate_at = at_degree(_DEGREES[0])
    above = _direction(fate_at, vary, low, high, name)
    a, b, trouble = _bisect(fate_at, above, low, high, tolerance / 5, 3.0)
    lower, upper, error, degree = a, b, 0.0, _DEGREES[0]
    for degree in _DEGREES[1:]:
        fate_at, previous = at_degree(degree), (a + b) / 2
        a, b, held = _enclose(fate_at, above, a, b, (low, high))
        a, b, trouble = (
            _bisect(fate_at, above, a, b, tolerance / 5, 1.0) if held else (a, b, "the resolutions disagree")
        )
        # Each midpoint is itself uncertain by half its bracket.
        error = abs((a + b) / 2 - previous) + (b - a) / 2
        lower, upper = a - error, b + error
        if trouble or upper - lower < tolerance * min(abs(a), abs(b)):
            break
    else:
        trouble = f"the discretisation error is still above the tolerance at degree {degree}; the data may be rough"
    message = (
        f"the equation's threshold, by collocation of degree {degree}; the bracket includes the discretisation error"
    )
    status = INCONCLUSIVE if trouble else PASS
    return Threshold(name, vary, None, (a + b) / 2, lower, upper, above, error, status, trouble or message)


def _enclose(fate_at: _FateAt, above: bool, a: float, b: float, ends: tuple[float, float]) -> tuple[float, float, bool]:
    """Widen a bracket from another resolution until it holds at this one, if it can within `ends`."""

    def side(value: float) -> int:
        verdict = fate_at(value).verdict
        return 0 if verdict == UNDECIDED else 1 if (verdict == SPREADING) == above else -1

    while side(a) != -1 and a > ends[0]:
        a = max(a - 2 * (b - a), ends[0])
    while side(b) != 1 and b < ends[1]:
        b = min(b + 2 * (b - a), ends[1])
    return a, b, (side(a), side(b)) == (-1, 1)
