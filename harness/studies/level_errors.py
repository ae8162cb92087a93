"""The errors of a study's levels, by whichever method the case allows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...schemes.interface.model_state import ModelState
from ..cases.grids import Mesh
from ..convergence.orders import observed_orders
from ..running.norms import NORMS, Scale, difference, round_off, sizes, weighted_norm
from ..running.reference import Reference, known_reference, spectral_reference
from ..running.run import Run, Stop
from .plan import Plan
from .results import Level
from .run_store import Trials

_NAMES = {"time": ("M", "space", "2N"), "space": ("N", "time", "2M")}


@dataclass(frozen=True)
class Measurement:
    runs: list[Run]
    errors: list[ModelState]
    kind: str  # "exact", "spectral" or "self"
    method: str
    # What the limit can be held against. After a fall back to self-convergence it is a loose one.
    reference: Reference | None = None
    stopped: Run | None = None


def cancels_other(trials: Trials, plan: Plan) -> bool:
    return plan.vary != "both" and trials.case.refinement.other == "cancel" and not trials.solver.geometric


def steps_of(plan: Plan, meshes: Sequence[Mesh]) -> list[float]:
    return [1 / (mesh.N if plan.vary == "time" else mesh.M) for mesh in meshes]


def measure(trials: Trials, plan: Plan, meshes: Sequence[Mesh], order: float) -> Measurement:
    problem = trials.problem
    if cancels_other(trials, plan):
        fixed, other, finer = _NAMES[plan.vary]
        method = (
            f"{fixed} is held at {getattr(meshes[0], fixed)}. Each error is estimated from the difference to"
            f" the run with {finer} and the same {fixed}, in which the {other} error cancels."
        )
        return _by_differences(trials, plan, meshes, order, method)
    runs = trials.runs(meshes)
    stopped = runs.pop() if runs[-1].stop else None
    reference = known_reference(problem)
    if reference is None and runs:
        finest, scale = runs[-1].state, Scale.of(runs[-1].state)
        if trials.solver.geometric:
            found = spectral_reference(problem, lambda found: found.relative_uncertainty(scale) < 1e-8)
        else:
            found = spectral_reference(
                problem, lambda found: found.resolves(sizes(problem, found.error(finest)), scale)
            )
        reference = None if isinstance(found, Stop) else found
        if reference is None or not (
            trials.solver.geometric or reference.resolves(sizes(problem, reference.error(finest)), scale)
        ):
            why = (
                "there is no spectral solution" if reference is None else "the spectral solution is not accurate enough"
            )
            method = (
                f"Self-convergence, because {why}: each error is estimated from the difference to a finer run."
                " This cannot show that the scheme converges to the right equation."
            )
            return replace(_by_differences(trials, plan, meshes, order, method), reference=reference)
    if reference is None:
        return Measurement([], [], "self", "No run reached T.", None, stopped)
    method = f"Errors at T against {reference.description}."
    if trials.solver.geometric and reference.kind == "spectral":
        method += " This is self-convergence, and cannot show that the scheme converges to the right equation."
    elif plan.vary != "both" and not trials.solver.geometric:
        fixed, other, _ = _NAMES[plan.vary]
        method += f" {fixed} is held at {getattr(meshes[0], fixed)}, and the {other} error is not kept out."
    return Measurement(runs, [reference.error(run.state) for run in runs], reference.kind, method, reference, stopped)


def _by_differences(trials: Trials, plan: Plan, meshes: Sequence[Mesh], order: float, method: str) -> Measurement:
    """The same factor on every level turns a difference into an error, so the declared order cannot bend the rate."""
    runs = trials.runs([each for mesh in meshes for each in (mesh, plan.partner(mesh))])
    stopped = runs.pop() if runs[-1].stop else None
    factor = 1 / (1 - 2.0**-order)
    errors = [difference(run.state, finer.state, factor) for run, finer in zip(runs[::2], runs[1::2], strict=False)]
    return Measurement(runs[::2][: len(errors)], errors, "self", method, None, stopped)


def levels_of(trials: Trials, plan: Plan, measured: Measurement) -> tuple[Level, ...]:
    problem = trials.problem
    errors = [sizes(problem, error) for error in measured.errors]
    steps = steps_of(plan, [Mesh(run.M, run.N) for run in measured.runs])
    orders = {norm: [None, *observed_orders(steps, [error[norm] for error in errors])] for norm in NORMS}
    levels = []
    for index, run in enumerate(measured.runs):
        noise = 1e-8 if trials.solver.geometric else round_off(problem, run.M, run.N)
        level_orders = {norm: orders[norm][index] for norm in NORMS}
        levels.append(
            Level(run.M, run.N, run.dt, 1 / run.M, errors[index], level_orders, _fingerprint(trials, run), noise)
        )
    return tuple(levels)


def _fingerprint(trials: Trials, run: Run) -> tuple[float, ...]:
    """g and h, then the weighted norm of w, to which every node adds, and w at z = 0, 0.1, ..., 0.9."""
    state = run.state
    norm = weighted_norm(state.fields["u"], trials.problem.dimension)
    return state.g, state.h, norm, *np.interp(np.arange(10) / 10, state.z, state.w).tolist()
