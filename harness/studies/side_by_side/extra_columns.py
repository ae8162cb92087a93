"""Adds the columns that were asked for to a study that has been judged, so that they cannot reach a verdict."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from ....problems.models.model import Model
from ....problems.wording import listed
from ...cases.case import Case
from ...cases.grids import Mesh
from ...convergence.grid_sequence import GridSequence, still_to_come
from ...running.reference import USUAL_RESOLUTIONS, ReferenceKind
from ...running.solver import Solver
from ...running.timing import cpu_seconds
from ...support import progress
from ..plan import Plan, plan
from ..results import Study
from .columns import CPU, EXTRA, MAX_IN_TIME, OVER_TIME, Column
from .extra_errors import MOST_STEPS, Comparison, StoppedError, of_a_solver, of_the_truth, stride

_REFERENCE_SHARE = 0.02  # the share of an error that may be the reference's own; it moves an order by 0.03 at most
_OWN_STEPS = 200  # the times at which a scheme that picks its own steps is looked at


def with_columns(study: Study, case: Case, solver: Solver, columns: Sequence[Column]) -> Study:
    extra = [column for column in columns if column.kind in EXTRA]
    remarks = []
    if not solver.can_be_stepped and (unseen := [column.key for column in extra if column.kind in OVER_TIME]):
        remarks.append(f"no {' or '.join(unseen)} error can be had: an outside program shows only its solution at T")
        extra = [column for column in extra if column.kind not in OVER_TIME]
    levels, meshes = list(study.levels), [level.mesh for level in study.levels]
    if extra and levels:
        levels_plan = plan(case, solver, "both" if solver.is_spectral else study.vary)
        progress.expect(sum(map(solver.seconds, meshes)))
        errors = [_errors(study, case.model, solver, levels_plan, mesh, extra) for mesh in meshes]
        for key in (column.key for column in extra):
            orders = [
                None,
                *GridSequence(levels_plan.steps(meshes), [each.get(key, math.nan) for each in errors]).orders,
            ]
            levels = [
                replace(level, errors=level.errors | {key: each[key]}, orders=level.orders | {key: order})
                if key in each
                else level
                for level, each, order in zip(levels, errors, orders, strict=True)
            ]
        if lacking := [column.key for column in extra if not all(column.key in each for each in errors)]:
            why = (
                "no reference solution is accurate enough"
                if study.reference == ReferenceKind.SPECTRAL
                else "a run stopped"
            )
            remarks.append(f"some {listed(lacking)} errors cannot be had, since {why}")
        if any(column.kind == MAX_IN_TIME for column in extra) and stride(max(mesh.N for mesh in meshes)) > 1:
            remarks.append(
                f"beyond N = {MOST_STEPS}, the largest error is that over at most so many evenly spaced steps"
            )
    if any(column.kind == CPU for column in columns):
        seconds = [cpu_seconds(case.model, solver, mesh) for mesh in meshes]
        levels = [replace(level, cpu_seconds=each) for level, each in zip(levels, seconds, strict=True)]
        if None in seconds:
            remarks.append("no CPU time can be had for some runs: this system's clock does not show it")
    return replace(study, levels=tuple(levels), columns=tuple(columns), remarks=tuple(remarks))


def _errors(
    study: Study, model: Model, solver: Solver, levels_plan: Plan, mesh: Mesh, columns: Sequence[Column]
) -> dict[str, float]:
    """Return one level's extra errors, measured by the study's own method. What cannot be had is left out."""
    N = max(mesh.N, _OWN_STEPS) if solver.is_spectral else mesh.N
    run, found = of_a_solver(model, solver, mesh.M), {}
    truths = [of_the_truth(model, resolution) for resolution in USUAL_RESOLUTIONS]
    if study.reference == ReferenceKind.SPECTRAL:
        for rougher, truth in pairwise(truths):
            with suppress(StoppedError):
                wanted = [column for column in columns if column.key not in found]
                errors, uncertainties = Comparison(model, run, truth, rougher).errors(N, wanted)
                found |= {key: error for key, error in errors.items() if uncertainties[key] <= _REFERENCE_SHARE * error}
    else:
        cells, substeps = levels_plan.doubling
        is_exact = study.reference == ReferenceKind.EXACT
        truth = truths[0] if is_exact else of_a_solver(model, solver, cells * mesh.M, substeps)
        factor = 1.0 if is_exact else 1 + still_to_come(1.0, 2, study.expected_order)
        with suppress(StoppedError):
            errors, _ = Comparison(model, run, truth).errors(N, columns)
            found = {key: factor * error for key, error in errors.items()}
    progress.advance(solver.seconds(mesh))
    return found
