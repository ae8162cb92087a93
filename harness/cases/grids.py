"""The grids that a case is run on."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from ...problems import InputError, Problem, limits
from ...problems.errors import located
from ...problems.problem import unused_parameters
from ...problems.theory.bounds import Bounds, reaction_bounds
from ...schemes import Scheme, load_scheme
from ...schemes.interface.loading import SchemeLike, refusal
from .case import Case, Grid

_SPECTRAL_DEGREES = (6, 8, 12, 16, 24, 32, 48, 64)
_DEFAULT_LEVELS, _EXTRA_LEVELS = 5, 3


class Mesh(NamedTuple):
    M: int
    N: int


def scheme_for(case: Case, given: SchemeLike | None) -> Scheme:
    scheme = load_scheme(given or case.scheme)
    if reason := refusal(scheme, case.problem):
        raise InputError(f"{case.place}: {reason}")
    return scheme


def is_spectral(scheme: Scheme) -> bool:
    return math.isinf(scheme.space_order)


def _step_limit(scheme: Scheme, problem: Problem, M: int) -> float:
    try:
        limit = float(scheme.max_dt(problem, M))
    except Exception as error:
        raise InputError(f"scheme {scheme.name}: max_dt raised {type(error).__name__}: {error}") from error
    if not limit > 0:
        raise InputError(f"scheme {scheme.name}: max_dt must be positive, not {limit:g}")
    return limit


def has_step_limit(scheme: Scheme, problem: Problem) -> bool:
    return math.isfinite(_step_limit(scheme, problem, 20))


def _stable_steps(problem: Problem, scheme: Scheme, M: int) -> int:
    return math.ceil(min(problem.T / (0.9 * _step_limit(scheme, problem, M)), 1e300))


def _within_limits(scheme: Scheme, M: float, N: float) -> Mesh:
    most = getattr(scheme, "max_M", limits.CELLS)
    if most < M:
        raise InputError(f"M = {M:.8g} is past the limit of {most:,} for scheme {scheme.name}")
    if N > limits.STEPS:
        raise InputError(f"N = {N:.8g} is past the limit of {limits.STEPS:,} steps")
    return Mesh(int(M), int(N))


def resolve(problem: Problem, scheme: Scheme, grid: Grid, default_M: int, default_dt: float = math.inf) -> Mesh:
    """The grid with its gaps filled. A dt that does not divide T is shortened until it does."""
    M = grid.M or default_M
    if grid.N:
        return _within_limits(scheme, M, grid.N)
    if grid.dt:
        return _within_limits(scheme, M, max(math.ceil(min(problem.T / grid.dt, 1e300) * (1 - 1e-12)), 1))
    bounds = reaction_bounds(problem)
    rate = max(4 * bounds.lipschitz if isinstance(bounds, Bounds) else 0.0, 1 / default_dt)
    by_rate = math.ceil(min(rate * problem.T, 1e300) * (1 - 1e-9))
    return _within_limits(scheme, M, max(min(M, 1000), by_rate, _stable_steps(problem, scheme, M)))


def single_mesh(case: Case, scheme: Scheme) -> Mesh:
    """The grid of one run."""
    with located(f"{case.place}: [grid]"):
        if is_spectral(scheme):
            return resolve(case.problem, scheme, case.grid, 48)
        return resolve(case.problem, scheme, case.grid, 200, default_dt=0.01)


def grid_warnings(case: Case, scheme: Scheme, mesh: Mesh) -> list[str]:
    dt, asked, limit = case.problem.T / mesh.N, case.grid.dt, _step_limit(scheme, case.problem, mesh.M)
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
            f"dt = {dt:.3g} is past the step limit of scheme {scheme.name} at M = {mesh.M}, about {limit:.3g}"
        )
    return warnings


@dataclass(frozen=True)
class Plan:
    """The levels of one study. Those after `planned` are run only while the verdict is open."""

    vary: str
    meshes: tuple[Mesh, ...]
    planned: int
    # How much finer in (M, N) a level's partner is, where its error is estimated from their difference.
    doubling: tuple[int, int]

    def partner(self, mesh: Mesh) -> Mesh:
        return Mesh(mesh.M * self.doubling[0], mesh.N * self.doubling[1])


def plan(case: Case, scheme: Scheme, vary: str) -> Plan:
    with located(f"{case.place}: [refinement]"):
        return _spectral_plan(case, scheme) if is_spectral(scheme) else _algebraic_plan(case, scheme, vary)


def _spectral_plan(case: Case, scheme: Scheme) -> Plan:
    listed = sorted(set(case.refinement.M or ()))
    meshes = tuple(_within_limits(scheme, M, 1) for M in (listed if len(listed) > 1 else _SPECTRAL_DEGREES))
    return Plan("space", meshes, len(listed) if len(listed) > 1 else _DEFAULT_LEVELS, (2, 1))


def _first_mesh(case: Case, scheme: Scheme, vary: str, limited: bool) -> Mesh:
    """A list in [refinement] beats [grid], unless it lists the levels of a variable that this study holds fixed."""
    grid, Ms, Ns = case.grid, set(case.refinement.M or ()), set(case.refinement.N or ())
    if Ms and (vary != "time" or len(Ms) == 1 or not grid.M):
        grid = replace(grid, M=min(Ms))
    if Ns and (vary != "space" or len(Ns) == 1 or not (grid.N or grid.dt)):
        grid = replace(grid, N=min(Ns), dt=None)
    return resolve(case.problem, scheme, grid, 10 if limited else 20)


def _algebraic_plan(case: Case, scheme: Scheme, vary: str) -> Plan:
    problem, asked = case.problem, case.refinement
    Ms, Ns = sorted(set(asked.M or ())), sorted(set(asked.N or ()))
    limited = has_step_limit(scheme, problem)
    base = _first_mesh(case, scheme, vary, limited)
    listed = max(Ms, Ns, key=len)
    if len(listed) > 1:
        factors, planned = [count / listed[0] for count in listed], len(listed)
    else:
        planned = asked.levels or _DEFAULT_LEVELS
        factors = [(asked.ratio or 2.0) ** level for level in range(planned + (0 if asked.levels else _EXTRA_LEVELS))]

    def counts(given: list[int], start: int) -> list[int]:
        return given if len(given) > 1 else [round(start * factor) for factor in factors]

    cells = [base.M] * len(factors) if vary == "time" else counts(Ms, base.M)
    if vary == "space":
        finest = cells[planned - 1] * (2 if asked.other == "cancel" else 1)
        steps = [max(base.N, _stable_steps(problem, scheme, finest))] * (planned if limited else len(factors))
    elif vary == "time":
        steps = counts(Ns, base.N)
    else:
        # A scheme with a step limit keeps dt / dz^2 fixed. N follows the rounded M, so the ratio stays put.
        power = 2 if limited else 1
        steps = Ns if len(Ns) > 1 else [round(base.N * (M / cells[0]) ** power) for M in cells]
    meshes = [Mesh(*pair) for pair in zip(cells, steps, strict=False)]
    for mesh in meshes[:planned]:
        _within_limits(scheme, *mesh)
    for coarse, fine in pairwise(meshes[:planned]):
        if (vary != "time" and coarse.M == fine.M) or (vary != "space" and coarse.N == fine.N):
            raise InputError(
                f"two levels round to M = {fine.M}, N = {fine.N}; use a larger ratio or a finer first grid"
            )
    doubling = {"time": (1, 2), "space": (2, 1), "both": (2, 4 if limited else 2)}[vary]
    return Plan(vary, tuple(meshes), planned, doubling)
