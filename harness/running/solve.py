"""One run of a case, with its profiles, the fronts' path, its fate and its warnings."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace

from ...problems import Problem
from ...problems.errors import InputError
from ...problems.theory.bounds import Bounds, reaction_bounds
from ...problems.theory.fates import Judge, checkpoints
from ...problems.theory.regularity import roughness
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import grid_warnings, single_mesh
from ..support import progress
from . import mass_balance
from .run import Run
from .solver import Solver, SolverLike, solver_for


def solve(case: CaseLike, *, scheme: SolverLike | None = None, times: Sequence[float] | None = None) -> Run:
    """Run to T on the case's grid. Profiles are kept at the steps nearest `times`, by default 0, T/4, ..., T."""
    case = as_case(case)
    problem, chosen = case.problem, solver_for(case, scheme)
    _, N = mesh = single_mesh(case, chosen)
    warnings = grid_warnings(case, chosen, mesh)
    kept = {_step_at(time, problem.T, N, warnings) for time in times} if times else {round(N * k / 4) for k in range(5)}

    march, judge, profiles = chosen.start(problem, mesh), Judge(problem), {}
    progress.expect(chosen.seconds(mesh))
    for step in heapq.merge(checkpoints(N), sorted(kept)):
        share = (step - march.done) / N
        march.advance(step)
        progress.advance(share * chosen.seconds(mesh))
        march.show(judge)
        if step in kept or march.stop:
            profiles[march.done] = march.state
        if march.stop:
            break

    run = march.result(case.name)
    if (rough := roughness(problem)) and rough.severe:
        warnings.append(f"{rough.reason}, so the order may drop")
    warnings += _outrun(problem, chosen, run)
    checks = (*run.checks, mass_balance.check_balance(problem, [run])) if mass_balance.applies(problem) else run.checks
    return replace(
        run, checks=checks, profiles=tuple(profiles.values()), fate=march.show(judge), warnings=tuple(warnings)
    )


def _step_at(time: float, T: float, N: int, warnings: list[str]) -> int:
    if not 0 <= time <= T:
        raise InputError(f"--at: the time {time:g} is not between 0 and T = {T:g}")
    step = round(time / T * N)
    if abs(step / N * T - time) > 1e-9 * T:
        warnings.append(f"t = {time:g} falls between steps; the profile is that at t = {step / N * T:.6g}")
    return step


def _outrun(problem: Problem, solver: Solver, run: Run) -> list[str]:
    """The layer behind a front keeps its width while the cells grow with the domain."""
    assert run.path is not None
    width = run.state.h - run.state.g
    growth = width / (problem.h0 - problem.g0)
    if growth < 2 or run.stop:
        return []
    bounds = reaction_bounds(problem)
    speed = max(abs(run.path.h_speed[-1]), abs(run.path.g_speed[-1]))
    steepness = max(
        speed / problem.d, 0.5 * math.sqrt(bounds.lipschitz / problem.d) if isinstance(bounds, Bounds) else 0
    )
    cells = steepness * width * (1 - run.state.z[-2])
    # At these sizes the front's speed is off by about 1%.
    coarsest = 0.3 if solver.geometric else 0.04 ** (1 / solver.space_order)
    if cells <= coarsest:
        return []
    advice = f"raise M to about {math.ceil(run.M * cells / coarsest)}"
    return [f"the domain has grown {growth:.3g} times and outrun the grid, so the front's speed drifts; {advice}"]
