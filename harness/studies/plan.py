"""The levels of a study."""

from dataclasses import dataclass, replace
from itertools import pairwise

from ...problems.errors import InputError, located
from ..cases.abilities import Abilities
from ..cases.case import Case
from ..cases.grids import Mesh, resolve, stable_steps, within_limits

_SPECTRAL_DEGREES = (6, 8, 12, 16, 24, 32, 48, 64)
_DEFAULT_LEVELS, _EXTRA_LEVELS = 5, 3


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


def plan(case: Case, solver: Abilities, vary: str) -> Plan:
    with located(f"{case.place}: [refinement]"):
        return _spectral_plan(case, solver) if solver.geometric else _algebraic_plan(case, solver, vary)


def _spectral_plan(case: Case, solver: Abilities) -> Plan:
    listed = sorted(set(case.refinement.M or ()))
    meshes = tuple(within_limits(solver, M, 1) for M in (listed if len(listed) > 1 else _SPECTRAL_DEGREES))
    return Plan("space", meshes, len(listed) if len(listed) > 1 else _DEFAULT_LEVELS, (2, 1))


def _first_mesh(case: Case, solver: Abilities, vary: str, limited: bool) -> Mesh:
    """A list in [refinement] beats [grid], unless it lists the levels of a variable that this study holds fixed."""
    grid, Ms, Ns = case.grid, set(case.refinement.M or ()), set(case.refinement.N or ())
    if Ms and (vary != "time" or len(Ms) == 1 or not grid.M):
        grid = replace(grid, M=min(Ms))
    if Ns and (vary != "space" or len(Ns) == 1 or not (grid.N or grid.dt)):
        grid = replace(grid, N=min(Ns), dt=None)
    return resolve(case.problem, solver, grid, 10 if limited else 20)


def _algebraic_plan(case: Case, solver: Abilities, vary: str) -> Plan:
    problem, asked = case.problem, case.refinement
    Ms, Ns = sorted(set(asked.M or ())), sorted(set(asked.N or ()))
    limited = solver.has_step_limit(problem)
    base = _first_mesh(case, solver, vary, limited)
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
        steps = [max(base.N, stable_steps(problem, solver, finest))] * (planned if limited else len(factors))
    elif vary == "time":
        steps = counts(Ns, base.N)
    else:
        # A scheme with a step limit keeps dt / dz^2 fixed. N follows the rounded M, so the ratio stays put.
        power = 2 if limited else 1
        steps = Ns if len(Ns) > 1 else [round(base.N * (M / cells[0]) ** power) for M in cells]
    meshes = [Mesh(*pair) for pair in zip(cells, steps, strict=False)]
    for mesh in meshes[:planned]:
        within_limits(solver, *mesh)
    for coarse, fine in pairwise(meshes[:planned]):
        if (vary != "time" and coarse.M == fine.M) or (vary != "space" and coarse.N == fine.N):
            raise InputError(
                f"two levels round to M = {fine.M}, N = {fine.N}; use a larger ratio or a finer first grid"
            )
    doubling = {"time": (1, 2), "space": (2, 1), "both": (2, 4 if limited else 2)}[vary]
    return Plan(vary, tuple(meshes), planned, doubling)
