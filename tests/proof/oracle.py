"""Whether a mutant is faulty, found without the suite or the verdict.

The mutant and its original are run on the same grids of random problems. If it keeps the original's limit and order,
their difference falls at that order.
"""

import math
from functools import cache

from frontfix.harness.cases.grids import Mesh, stable_steps
from frontfix.harness.running.norms import Scale, difference, sizes
from frontfix.harness.running.solver import as_solver

from .gallery import MODELS, original
from .random_problems import random_model, random_problem

_PROBLEMS = (("manufactured", 6), ("physical units", 18), ("smooth", 3))
_MODELS = (("manufactured", 4), ("smooth", 2))
_LEVELS = 5  # the last three are run only while the order falls short
_SLACK = 0.3  # a fault costs at least half an order
_SAME = 1e-9  # relative; an iteration's tolerance and round-off stay below it
_WITHOUT_SOURCES = 1.0  # such data break the equation at the front, so no higher order is asked of them


@cache
def _problems(name):
    if name in MODELS:
        return [(f"{kind} {seed}", random_model(name, kind, seed)) for kind, n in _MODELS for seed in range(n)]
    scheme = original(name)
    return [(f"{kind} {seed}", random_problem(scheme, kind, seed)) for kind, n in _PROBLEMS for seed in range(n)]


@cache
def _solver(name):
    return as_solver(original(name))


def _ladder(name, problem):
    """Grids on which the errors in time and space fall alike, and the order by which they do."""
    scheme = original(name)
    p, q = scheme.time_order, scheme.space_order
    if math.isinf(q):
        return [Mesh(24 + 4 * level, 20 * 2**level) for level in range(_LEVELS)], p
    M = 24 if p == q else 12
    N = max(24 if p == q else 12, stable_steps(problem.model, _solver(name), M))
    return [Mesh(M * 2**level, N * round(2 ** (level * q / p))) for level in range(_LEVELS)], q


@cache
def _original_run(name, problem, mesh):
    return _solver(name).run("original", problem.model, mesh)


def _gap(name, solver, problem, mesh):
    """The relative difference, and the guarantees that the mutant alone breaks."""
    theirs, ours = _original_run(name, problem, mesh), solver.run("mutant", problem.model, mesh)
    if theirs.stop or ours.stop:
        return (0.0 if theirs.stop else math.inf), []
    broken = [a.name for a, b in zip(ours.checks, theirs.checks, strict=True) if a.status == "fail" != b.status]
    scale = Scale.of(theirs.last)
    found = sizes(problem.model, difference(ours.last, theirs.last))
    return max(size / scale.for_norm(norm) for norm, size in found.items()), broken


def _is_geometric(coarse, middle, fine):
    return abs(math.log2(coarse / middle) - math.log2(middle / fine)) < 0.05


def fault(name, solver, problems=None):
    """What the mutant loses, "limit", "order" or a guarantee, and on which problem. None if it loses nothing."""
    for label, problem in problems or _problems(name):
        meshes, order = _ladder(name, problem)
        order = order if problem.has_sources else min(order, _WITHOUT_SOURCES)
        gaps = []
        for mesh in meshes:
            gap, broken = _gap(name, solver, problem, mesh)
            if broken:
                return broken[0], label, problem
            gaps.append(gap)
            if gap < _SAME or (len(gaps) > 1 and gap < gaps[-2] / 2 ** (order - _SLACK) < math.inf):
                break
            if len(gaps) > 2 and (math.isinf(gap) or all(abs(gap - other) < 0.15 * gap for other in gaps[-3:])):
                return "limit", label, problem
            if len(gaps) > 2 and gap < gaps[-2] / 2**_SLACK and _is_geometric(*gaps[-3:]):
                return "order", label, problem
        else:
            if not gaps[-1] < gaps[-3] / 4 ** (order - _SLACK):
                return "limit" if not gaps[-1] < gaps[-2] / 2**_SLACK else "order", label, problem
    return None
