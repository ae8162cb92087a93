"""The levels of a study."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ...problems.errors import InputError, located
from ..cases.abilities import Abilities
from ..cases.case import Case, Grid, Refinement
from ..cases.grids import Mesh, resolve, stable_steps, within_limits
from ..running.budget import COSTLY, SLOW
from ..running.solver import Solver

_SPECTRAL_DEGREES = (6, 8, 12, 16, 24, 32, 48, 64)  # Each gains a digit or two on a smooth solution.
# Five levels give the four orders that the verdict can use. The budget ends most extra ones.
_DEFAULT_LEVELS, _EXTRA_LEVELS = 5, 8
_USUAL_CELLS, _FEW_CELLS = 20, 10  # on the first level; under a step limit the work grows like their cube
_WHOLE_POWER = 0.05  # Rounding M and N moves the power that ties dt to dz by less than this.
_DEGREE_GROWTH = 1.25  # for each halving of dt; a spectral error in space then falls far faster than that in time


@dataclass(frozen=True)
class Plan:
    """The levels of one study. Those after `planned` are run only while the verdict is open."""

    vary: str
    meshes: tuple[Mesh, ...]
    planned: int
    # How much finer in (M, N) a level's partner is, where its error is estimated from their difference.
    doubling: tuple[int, int]
    asked: bool = False  # whether the user chose the levels
    against_dt: bool = False  # orders are taken against dt, or else against dz
    is_balanced: bool = False  # dt falls faster than usual, so that the order in space shows

    def steps(self, meshes: Sequence[Mesh]) -> list[float]:
        return [1 / (mesh.N if self.against_dt else mesh.M) for mesh in meshes]

    def partner(self, mesh: Mesh) -> Mesh:
        return Mesh(mesh.M * self.doubling[0], mesh.N * self.doubling[1])


def plan(case: Case, solver: Solver, vary: str, *, thrifty: bool = True) -> Plan:
    """Return the levels of one study.

    Under a step limit each level costs eight times the last, so a `thrifty` plan for a slow scheme has one less.
    """
    with located(f"{case.place}: [refinement]"):
        if solver.is_spectral or (solver.is_spectral_in_space and vary == "space"):
            return _spectral_plan(case, solver, vary)
        full = _algebraic_plan(case, solver, vary, _DEFAULT_LEVELS)
        slow = sum(map(solver.seconds, full.meshes[: full.planned])) > SLOW
        if thrifty and slow and solver.has_known_cost and solver.has_step_limit(case.model):
            return _algebraic_plan(case, solver, vary, _DEFAULT_LEVELS - 1)
        return full


def joint_plan(case: Case, solver: Solver) -> Plan:
    """Return the case's joint levels. If it asks for none, they need not start from a grid made fine on purpose."""
    if solver.is_spectral or "both" in case.refinement.varies:
        return plan(case, solver, "both")
    first = plan(case, solver, case.refinement.varies[0]).meshes[0]
    grid = Grid(M=min(first.M, _FEW_CELLS if solver.has_step_limit(case.model) else 2 * _USUAL_CELLS))
    return plan(replace(case, grid=grid, refinement=Refinement()), solver, "both")


def power_of(meshes: Sequence[Mesh]) -> float:
    """Return the power of dz that dt goes like between the last two of these levels."""
    power = math.log(meshes[-1].N / meshes[-2].N) / math.log(meshes[-1].M / meshes[-2].M)
    return round(power) if abs(power - round(power)) < _WHOLE_POWER else power


def plans_for_hidden_orders(case: Case, solver: Solver, joint: Plan) -> dict[str, Plan]:
    """Return a plan for each variable whose declared order the joint levels hide."""
    hidden = (
        solver.hidden_variables(1 if joint.against_dt else power_of(joint.meshes[: joint.planned]))
        if joint.vary == "both"
        else []
    )
    return {
        vary: plan(case, solver, vary)
        if vary == "time" or joint.against_dt
        else _balanced_plan(solver, joint.meshes[0])
        for vary in hidden
    }


def _balanced_plan(solver: Solver, first: Mesh) -> Plan:
    """Return joint levels on which the error in time falls as fast as that in space should.

    At a fixed dt, a term dt dz would seem to be of first order, though it is below dt^2 + dz^2.
    """
    growth = math.ceil(max(2 ** (order / solver.time_orders[norm]) for norm, order in solver.space_orders.items()))
    meshes = [Mesh(first.M * 2**level, first.N * growth**level) for level in range(_DEFAULT_LEVELS + _EXTRA_LEVELS)]
    planned = _DEFAULT_LEVELS - 1 if solver.seconds(meshes[_DEFAULT_LEVELS - 2]) <= COSTLY else _DEFAULT_LEVELS - 2
    return Plan("both", tuple(meshes), planned, (2, growth), is_balanced=True)


def _spectral_plan(case: Case, solver: Abilities, vary: str) -> Plan:
    listed = sorted(set(case.refinement.M or ()))
    asked = len(listed) > 1
    degrees = listed if asked else _SPECTRAL_DEGREES
    N = 100 if case.model.properties else 1  # they are checked only when the scheme reports
    if not solver.is_spectral:
        limited = solver.has_step_limit(case.model)
        degrees = degrees[: 4 if limited and not asked else None]
        N = max(_first_mesh(case, solver, vary, limited).N, stable_steps(case.model, solver, 2 * degrees[-1]))
    meshes = tuple(within_limits(solver, M, N) for M in degrees)
    return Plan("space", meshes, len(meshes) if asked else min(_DEFAULT_LEVELS, len(meshes)), (2, 1), asked=asked)


def _first_mesh(case: Case, solver: Abilities, vary: str, limited: bool) -> Mesh:
    """Return the coarsest grid of a study.

    A list in [refinement] beats [grid], unless it lists the levels of a variable that this study holds fixed.
    """
    grid, Ms, Ns = case.grid, set(case.refinement.M or ()), set(case.refinement.N or ())
    if Ms and (vary != "time" or len(Ms) == 1 or not grid.M):
        grid = replace(grid, M=min(Ms))
    if Ns and (vary != "space" or len(Ns) == 1 or not (grid.N or grid.dt)):
        grid = replace(grid, N=min(Ns), dt=None)
    return resolve(case.model, solver, grid, _FEW_CELLS if limited else _USUAL_CELLS)


def _algebraic_plan(case: Case, solver: Abilities, vary: str, levels: int) -> Plan:
    model, asked = case.model, case.refinement
    Ms, Ns = sorted(set(asked.M or ())), sorted(set(asked.N or ()))
    limited = solver.has_step_limit(model)
    base = _first_mesh(case, solver, vary, limited)
    listed = max(Ms, Ns, key=len)
    if len(listed) > 1:
        factors, planned = [count / listed[0] for count in listed], len(listed)
    else:
        planned = asked.levels or levels
        factors = [(asked.ratio or 2.0) ** level for level in range(planned + (0 if asked.levels else _EXTRA_LEVELS))]

    def counts(given: list[int], start: int) -> list[int]:
        return given if len(given) > 1 else [round(start * factor) for factor in factors]

    cells = [base.M] * len(factors) if vary == "time" else counts(Ms, base.M)
    if solver.is_spectral_in_space and vary == "both" and len(Ms) < 2:
        cells = [round(base.M * _DEGREE_GROWTH ** math.log2(factor)) for factor in factors]
    if vary == "space":
        finest = cells[planned - 1] * (2 if asked.other == "cancel" else 1)
        steps = [max(base.N, stable_steps(model, solver, finest))] * (planned if limited else len(factors))
    elif vary == "time" or solver.is_spectral_in_space:
        steps = counts(Ns, base.N)
    else:
        # A scheme with a step limit keeps dt / dz^2 fixed. N follows the rounded M, so the ratio stays put.
        power = 2 if limited else 1
        steps = Ns if len(Ns) > 1 else [round(base.N * (M / cells[0]) ** power) for M in cells]
    if vary == "both" and len(Ns) < 2 and limited and not (case.grid.N or case.grid.dt or Ns):
        # A limit need not go like dz^2.
        steps = [
            N if solver.step_limit(model, M) >= model.T / N else stable_steps(model, solver, M)
            for M, N in zip(cells, steps, strict=True)
        ]
    meshes = [Mesh(*pair) for pair in zip(cells, steps, strict=False)]
    for mesh in meshes[:planned]:
        within_limits(solver, *mesh)
    for coarse, fine in pairwise(meshes[:planned]):
        if (vary != "time" and coarse.M == fine.M and not solver.is_spectral_in_space) or (
            vary != "space" and coarse.N == fine.N
        ):
            raise InputError(
                f"two levels round to M = {fine.M}, N = {fine.N}; use a larger ratio or a finer first grid"
            )
    doubling = {"time": (1, 2), "space": (2, 1), "both": (2, 4 if limited else 2)}[vary]
    meshes[planned:] = [mesh for mesh in meshes[planned:] if solver.max_M >= doubling[0] * mesh.M]
    chosen = len(listed) > 1 or asked.levels is not None
    return Plan(
        vary, tuple(meshes), planned, doubling, asked=chosen, against_dt=vary == "time" or solver.is_spectral_in_space
    )
