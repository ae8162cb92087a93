"""What theory says of a problem."""

from dataclasses import dataclass

from ...problems import Problem
from ...problems.errors import InputError
from ...problems.formulas.expressions import x
from ...problems.theory.bounds import Bounds, reaction_bounds
from ...problems.theory.kinetics import kinetics
from ..cases.case import Case
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import resolve
from ..running.checks.theorems import guaranteed_bounds
from ..running.solver import SchemeSolver
from ..support.printing import Displayed


@dataclass(frozen=True)
class Theory(Displayed):
    """What theory says of a case.

    A quantity that does not apply is None, and `notes` says why. Sizes compare with h0.
    """

    case: str
    lipschitz: float | None
    ceiling: float | None
    max_dt: float | None
    critical_size: float | None
    speed: float | None
    speed_left: float | None
    notes: tuple[str, ...]


def paper_form(case: Case, command: str) -> Problem:
    if (problem := case.model.short_form) is None:
        why = "its criteria are proved for one species in the paper's form of case, with a geometry and a reaction"
        raise InputError(f"{case.place}: a general model is beyond `{command}`: {why}; solve and sweep can run it")
    return problem


def theory(case: CaseLike) -> Theory:
    """Return what theory says of a case, without running it.

    Parameters
    ----------
    case : Case, Problem, path or str
        A case in the paper's form.

    Returns
    -------
    Theory
        It has the reaction's `lipschitz` constant, the largest guaranteed step `max_dt`, the `critical_size` and the
        spreading `speed`. One that does not apply is None, and `notes` says why.

    Examples
    --------
    >>> from frontfix import Problem, theory
    >>> fisher = Problem(geometry="one-front", reaction="u*(1 - u)", initial="cos(pi*x/2)", mu=1, h0=1, T=1)
    >>> round(theory(fisher).critical_size, 4)
    1.5708
    """
    case = as_case(case)
    problem, notes, extent = paper_form(case, "theory"), [], None
    if problem.reaction.depends_on(x):
        solver = SchemeSolver("implicit")
        end = solver.run(case.name, case.model, resolve(case.model, solver, case.grid, 200)).state.fronts
        extent = min(end["g"], problem.g0), max(end["h"], problem.h0)
        notes.append(f"L is taken over x from {extent[0]:.4g} to {extent[1]:.4g}, which a run covers by T")
    bounds = reaction_bounds(problem, extent)
    lipschitz, ceiling = (bounds.lipschitz, bounds.ceiling) if isinstance(bounds, Bounds) else (None, None)
    guaranteed = guaranteed_bounds(case.model, extent)
    if isinstance(guaranteed, str):
        notes.append(f"no step is guaranteed: {guaranteed}")
    elif not lipschitz:
        notes.append("L = 0, so every step is guaranteed")
    max_dt = 1 / lipschitz if lipschitz and not isinstance(guaranteed, str) else None
    size, speed, speed_left = _spreading(problem, notes)
    return Theory(case.name, lipschitz, ceiling, max_dt, size, speed, speed_left, tuple(notes))


def _spreading(problem: Problem, notes: list[str]) -> tuple[float | None, float | None, float | None]:
    from ...problems.theory import steady  # it imports scipy's integrators, which a threshold does without

    f = kinetics(problem)
    if isinstance(f, str):
        notes.append(f"no critical size or speed: {f}")
        return None, None, None
    size, speed = (
        steady.critical_size(f, problem.d, problem.dimension),
        steady.spreading_speed(f, problem.d, problem.mu2),
    )
    if size is None:
        notes.append(
            "no critical size or speed: the integral of f up to the capacity is not positive, so nothing spreads"
        )
    elif speed is None:
        notes.append("no speed: a receding wave needs mu * capacity / d > -1")
    if size is not None and f.allee is not None:
        notes.append("the reaction is bistable: the critical size is Z_B, the radius of the narrowest stationary bump")
    if problem.geometry != "two-front":
        return size, speed, None
    notes.append("with two fronts the critical size is a half-width, and both speeds are outward")
    return size, speed, steady.spreading_speed(f, problem.d, problem.mu1)
