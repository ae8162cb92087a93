"""The grids that a case is run on."""

import math
from typing import NamedTuple

from ...problems import Problem, limits
from ...problems.errors import InputError, located
from ...problems.problem import unused_parameters
from ...problems.theory.bounds import Bounds, reaction_bounds
from .abilities import Abilities
from .case import Case, Grid


class Mesh(NamedTuple):
    M: int
    N: int


def stable_steps(problem: Problem, solver: Abilities, M: int) -> int:
    return math.ceil(min(problem.T / (0.9 * solver.step_limit(problem, M)), 1e300))


def within_limits(solver: Abilities, M: float, N: float) -> Mesh:
    if solver.max_M < M:
        raise InputError(f"M = {M:.8g} is past the limit of {solver.max_M:,} for scheme {solver.name}")
    if N > limits.STEPS:
        raise InputError(f"N = {N:.8g} is past the limit of {limits.STEPS:,} steps")
    return Mesh(int(M), int(N))


def resolve(problem: Problem, solver: Abilities, grid: Grid, default_M: int, default_dt: float = math.inf) -> Mesh:
    """The grid with its gaps filled. A dt that does not divide T is shortened until it does."""
    M = grid.M or default_M
    if grid.N:
        return within_limits(solver, M, grid.N)
    if grid.dt:
        return within_limits(solver, M, max(math.ceil(min(problem.T / grid.dt, 1e300) * (1 - 1e-12)), 1))
    bounds = reaction_bounds(problem)
    rate = max(4 * bounds.lipschitz if isinstance(bounds, Bounds) else 0.0, 1 / default_dt)
    by_rate = math.ceil(min(rate * problem.T, 1e300) * (1 - 1e-9))
    return within_limits(solver, M, max(min(M, 1000), by_rate, stable_steps(problem, solver, M)))


def single_mesh(case: Case, solver: Abilities) -> Mesh:
    """The grid of one run."""
    with located(f"{case.place}: [grid]"):
        if solver.geometric:
            return resolve(case.problem, solver, case.grid, 48)
        return resolve(case.problem, solver, case.grid, 200, default_dt=0.01)


def grid_warnings(case: Case, solver: Abilities, mesh: Mesh) -> list[str]:
    dt, asked, limit = case.problem.T / mesh.N, case.grid.dt, solver.step_limit(case.problem, mesh.M)
    warnings = [
        f"no formula uses the parameter {name}; to set the grid, move it to [grid]"
        for name in unused_parameters(case.problem)
        if name in ("M", "N", "dt")
    ]
    if asked and abs(dt - asked) > 1e-9 * asked:
        warnings.append(
            f"dt = {asked:g} does not divide T = {case.problem.T:g}; it was adjusted to {dt:.6g} (N = {mesh.N})"
        )
    if dt > limit:
        warnings.append(
            f"dt = {dt:.3g} is past the step limit of scheme {solver.name} at M = {mesh.M}, about {limit:.3g}"
        )
    return warnings
