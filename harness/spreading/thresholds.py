"""The value of a parameter that separates vanishing from spreading."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...problems.errors import InputError, located
from ...problems.theory.bisection import Runs, Trial, bisect, close_in, enclose
from ...problems.theory.fates import SPREADING, UNDECIDED, checkpoints
from ...problems.theory.switches import moving_switches
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import Mesh, single_mesh
from ..convergence.status import INCONCLUSIVE, PASS, Status
from ..running.fates.judges import as_judged
from ..running.reference import USUAL_RESOLUTIONS
from ..running.solver import SolverLike, solver_for
from ..support import progress
from ..support.printing import Displayed
from .trials import LongRun

_LEAST_TOLERANCE = 1e-8  # A run that is nearer than this to the threshold does not decide its fate within the horizon.
_INTEGRATOR_SHARE = 1e-4  # of the tolerance; a run near the threshold amplifies its errors
# A leap is late in a run, and moves the threshold by far less than its own error. So it may have this many tolerances.
_LEAPS, _LOOSEST_LEAP = 10, 0.01
_OF_A_SCHEME = 0.9  # of the tolerance, so that the bracket also meets it relative to its lower end
_ALL_RUNS = 30  # in a long run's units, over the root of the tolerance: the time that all runs together cover


class _Effort(NamedTuple):
    """How the threshold of the equation is searched for."""

    narrow: Callable[..., tuple[float, float, str]]
    parts: float  # The bracket is narrowed to one part in so many of the tolerance; the rest is the degree's.
    loosest: float  # of the integrator's tolerances


# The steps of a run grow with its length, unless it has a period. Then each run near the threshold takes seconds.
_STEADY, _PERIODIC = _Effort(bisect, 5, 1e-8), _Effort(close_in, 2.5, 1e-7)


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
    status: Status
    message: str


def threshold(
    case: CaseLike,
    vary: str,
    between: tuple[float, float],
    *,
    scheme: SolverLike | None = None,
    tolerance: float = 1e-4,
) -> Threshold:
    """Find by bisection the value of a parameter at which vanishing gives way to spreading.

    Each run goes on past the case's final time, until a criterion decides its fate.

    Parameters
    ----------
    case : Case, Problem, Model, path or str
        The case to vary.
    vary : str
        The name of the parameter.
    between : tuple of float
        Two values of it, which must have different fates.
    scheme : str, class or instance, optional
        With one, the threshold is that of the scheme on the case's grid. Without, it is the equation's own.
    tolerance : float
        The width of the bracket, relative to the threshold.

    Returns
    -------
    Threshold
        It has the `estimate`, the bracket from `lower` to `upper`, and a `status`.

    Examples
    --------
    >>> from frontfix import Problem, threshold
    >>> fisher = Problem(geometry="one-front", reaction="u*(1 - u)", initial="cos(pi*x/2)", mu=1, h0=1, T=1)
    >>> found = threshold(fisher, "mu", (0.1, 5), scheme="second-order", tolerance=0.01)
    >>> found.status, found.upper / found.lower < 1.011
    ('pass', True)
    """
    case = as_case(case)
    low, high = sorted(map(float, between))
    if not (math.isfinite(low) and math.isfinite(high) and low < high):
        raise InputError("--between: give two different, finite numbers")
    if not _LEAST_TOLERANCE <= tolerance < 1:
        raise InputError(f"--tolerance: must be from 1e-8 to below 1, not {tolerance:g}")

    def long_run(value: float) -> LongRun:
        with located(f"{case.place}: {vary} = {value:g}"):
            model = case.model.replace(**{vary: value})
            return LongRun.of(as_judged(model) if scheme is None else model)

    effort = _PERIODIC if any(long_run(end).strides.length for end in (low, high)) else _STEADY

    def of_equation(degree: int) -> Runs:
        accuracy = min(_INTEGRATOR_SHARE * tolerance, effort.loosest)
        leap_tolerance = min(_LEAPS * tolerance, _LOOSEST_LEAP) * (USUAL_RESOLUTIONS[0].degree / degree) ** 3
        return Runs(lambda value: long_run(value).of_the_equation(degree, accuracy, leap_tolerance))

    if scheme is None:
        return _of_equation(
            case.name, vary, of_equation, (low, high), tolerance, effort, is_erratic=bool(moving_switches(case.model))
        )
    chosen = solver_for(case, scheme)
    M, steps = single_mesh(case, chosen)
    dt = case.model.T / steps

    def of_scheme(value: float) -> Trial:
        run = long_run(value)
        N = math.ceil(min(run.model.T / dt, 1e15))
        return run.followed(chosen.start(run.model.lasting(N * dt), Mesh(M, N)), checkpoints(N))

    runs, longest = Runs(of_scheme), _ALL_RUNS * long_run(low).unit / math.sqrt(tolerance)
    above = _direction(runs, vary, low, high, case.place)
    seconds = chosen.seconds(Mesh(M, math.ceil(min(longest / dt, 1e15))))
    low, high, trouble = _narrowed(bisect, runs, above, low, high, _OF_A_SCHEME * tolerance, seconds)
    whose = f"scheme {chosen.name} at M = {M}, dt = {dt:g}"
    message = f"this is the threshold of {whose}; its discretisation error is not included"
    status = INCONCLUSIVE if trouble else PASS
    return Threshold(case.name, vary, chosen.name, (low + high) / 2, low, high, above, None, status, trouble or message)


def _direction(runs: Runs, vary: str, low: float, high: float, place: str) -> bool:
    """Tell whether the high end is the one that spreads."""
    for value in (low, high):
        if runs.fate(value).verdict == UNDECIDED:
            raise InputError(f"{place}: the fate at {vary} = {value:g} is undecided: {runs.fate(value).reason}")
    if runs.fate(low).verdict == runs.fate(high).verdict:
        both = f"{vary} = {low:g} and {vary} = {high:g} have the same fate, {runs.fate(low).verdict}"
        raise InputError(f"{place}: {both}; choose ends with one of each")
    return runs.fate(high).verdict == SPREADING


def _narrowed(
    narrow: Callable[..., tuple[float, float, str]],
    runs: Runs,
    above: bool,
    low: float,
    high: float,
    width: float,
    seconds: float,
) -> tuple[float, float, str]:
    rounds = max(math.log2((high - low) / (width * max(abs(low), abs(high)))), 1)
    progress.expect(seconds)
    return narrow(runs, above, low, high, width, lambda: progress.advance(seconds / rounds))


def _of_equation(
    name: str,
    vary: str,
    at_degree: Callable[[int], Runs],
    between: tuple[float, float],
    tolerance: float,
    effort: _Effort,
    *,
    is_erratic: bool,
) -> Threshold:
    """Bracket the threshold at rising degrees, until two brackets agree.

    Their distance stands for the discretisation error. If that `is_erratic`, three must agree.
    """
    (low, high), earlier = between, math.inf if is_erratic else 0.0
    first, *degrees = (each.degree for each in USUAL_RESOLUTIONS)
    runs = at_degree(first)
    above = _direction(runs, vary, low, high, name)
    width = tolerance / effort.parts
    a, b, trouble = _narrowed(effort.narrow, runs, above, low, high, width, 1.0)
    lower, upper, error, degree = a, b, 0.0, first
    for degree in degrees:
        runs, previous = at_degree(degree), (a + b) / 2
        a, b, held = enclose(runs, above, a, b, (low, high))
        a, b, trouble = (
            _narrowed(effort.narrow, runs, above, a, b, width, 0.3) if held else (a, b, "the resolutions disagree")
        )
        # Each midpoint is itself uncertain by half its bracket.
        error = abs((a + b) / 2 - previous) + (b - a) / 2
        error, earlier = min(max(error, earlier), high - low), error * is_erratic
        lower, upper = (max(a - error, low), min(b + error, high)) if trouble else (a - error, b + error)
        if trouble or upper - lower < tolerance * min(abs(a), abs(b)):
            break
    else:
        trouble = f"the discretisation error is still above the tolerance at degree {degree}; the data may be rough"
    message = f"bisection with spectral runs of degree {degree}, whose error the bracket includes"
    status = INCONCLUSIVE if trouble else PASS
    return Threshold(name, vary, None, (a + b) / 2, lower, upper, above, error, status, trouble or message)
