"""From a chosen u, h and g to the problem that they solve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ..problems import Problem
from ..problems.errors import InputError, located
from ..problems.formulas.expressions import Expr, derivative, is_smooth, substitute, t, u, x, z
from ..problems.formulas.formula import Array, Formula, FormulaLike, read_formula
from ..problems.formulas.functions import OnAxis
from ..problems.problem import Recipe, Solution
from . import transform as generic

_RESIDUAL = 1e-9  # relative; leaves room for constants typed to a dozen digits


@dataclass(frozen=True)
class Terms:
    """The terms of the equation, in (t, z), and of each Stefan condition, in t, for a known solution."""

    equation: dict[str, Formula]
    left_front: dict[str, Formula]
    right_front: dict[str, Formula]
    slope: Formula


def sample_points(problem: Problem) -> tuple[Array, Array]:
    """Times in a column and nodes in a row. The counts are prime, so that no simple wave hides between them."""
    return np.linspace(0, problem.T, 102)[:, None], np.linspace(0, 1, 128)


def manufacture(*, u: FormulaLike, h: FormulaLike, g: FormulaLike | None = None, **problem: Any) -> Problem:
    """The problem with the sources that make u, h and g its solution. The other keywords are `Problem`'s."""
    base = _with_solution("manufactured", {"u": u, "h": h, "g": g}, problem)
    parts = terms(base)

    def total(group: dict[str, Formula], variables: tuple[Expr, ...]) -> Formula:
        values = {name: value for term in group.values() for name, value in term.values}
        return Formula.of(sympy.Add(*[term.expr for term in group.values()]), variables, values)

    return base.altered(
        source=total(parts.equation, (t, z)),
        source_g=total(parts.left_front, (t,)),
        source_h=total(parts.right_front, (t,)),
    )


def exact(*, u: FormulaLike, h: FormulaLike, g: FormulaLike | None = None, **problem: Any) -> Problem:
    """The problem that u, h and g are claimed to solve as they stand, once that claim is checked."""
    base = _with_solution("exact", {"u": u, "h": h, "g": g}, problem)
    parts, (times, nodes) = terms(base), sample_points(base)
    assert base.solution is not None
    # A steady linear solution has terms that all vanish, and leaves only round-off.
    natural = np.abs(base.solution.w(times, nodes)).max() / base.T
    for name, group, arguments, floor in (
        ("the equation", parts.equation, (times, nodes), natural),
        ("the left Stefan condition", parts.left_front, (times,), 0.0),
        ("the Stefan condition", parts.right_front, (times,), 0.0),
    ):
        if values := [term(*arguments) for term in group.values()]:
            with located("exact"):
                _require_zero(np.sum(values, axis=0), max(np.abs(values).max(), floor), f"{name} does not hold", base)
    return base


def _with_solution(table: str, given: Mapping[str, Any], keys: Mapping[str, Any]) -> Problem:
    for key in ("initial", "h0"):
        if key in keys:
            raise InputError(f"{key}: [{table}] already gives it; remove one of the two")
    # The real h0 comes from the solution, so the one given here must not reach any formula.
    own_h0 = "h0" in (keys.get("parameters") or {})
    base = Problem(**keys, initial=1, h0="h0" if own_h0 else 1)
    values = {name: value for name, value in base.parameters.items() if name != "h0" or own_h0}
    if not own_h0 and "h0" in dict(base.reaction.values + base.left.values):
        raise InputError(f"h0 has no value beside [{table}]; make it a parameter")
    recipe = Recipe(
        exact if table == "exact" else manufacture, {k: v for k, v in {**keys, **given}.items() if v is not None}
    )
    with located(table):
        solution = _read_solution(base.geometry, given, values)
        g0, h0 = _require_open_domain(solution, base.T)
        width = solution.h.expr - solution.g.expr
        at_start = substitute(substitute(solution.w.expr, {z: (x - solution.g.expr) / width}), {t: sympy.S.Zero})
        initial = Formula.of(at_start, (x,), values)
        problem = base.altered(
            solution=solution, g0=g0, h0=h0, initial=initial, values=(*values.items(),), recipe=recipe
        )
        _require_valid(problem)
    return problem


def _read_solution(geometry: str, given: Mapping[str, Any], values: Mapping[str, float]) -> Solution:
    if (given["g"] is None) == (geometry == "two-front"):
        raise InputError("g, the left front, is missing" if given["g"] is None else f"g: {geometry} has no left front")
    read: dict[str, Expr] = {"g": sympy.S.Zero}
    for key in ("g", "h", "u"):
        if key in values and key != "u":
            raise InputError(f"the parameter {key} clashes with the front {key}(t); rename it")
        if given[key] is None:
            continue
        with located(key):
            # In text, u may also name the fronts.
            formula = read_formula(
                given[key], (t, z, x) if key == "u" else (t,), {**values, **dict.fromkeys(read, 0.0)}
            )
            if formula.is_opaque:
                raise InputError("it must be differentiated: write it as text, or with arithmetic and numpy functions")
            if not is_smooth(formula.expr):
                raise InputError("it is not smooth, because of abs, min or max; the sources need two derivatives")
            read[key] = substitute(formula.expr, {sympy.Symbol(name): front for name, front in read.items()})
    with located("u"):
        w = substitute(read["u"], {x: read["g"] + (read["h"] - read["g"]) * z})
    return Solution(Formula.of(w, (t, z), values), *(Formula.of(read[key], (t,), values) for key in "gh"))


def _require_open_domain(solution: Solution, T: float) -> tuple[float, float]:
    """The fronts at t = 0, if the domain keeps a positive width up to T."""
    times = np.linspace(0, T, 2001)
    widest = np.nanmax(np.append(solution.h(times) - solution.g(times), 0.0))
    when, width = 0.0, widest
    for _ in range(6):
        widths = solution.h(times) - solution.g(times)
        closed = ~(np.isfinite(widths) & (widths > 1e-12 * widest))
        index = int(np.argmax(closed) if closed.any() else np.argmin(widths))
        if closed[0] and times[0] == 0:
            raise InputError("the domain is empty at t = 0; shift t to start from a small time, at which h > g")
        when, width = times[index], widths[index]
        times = np.linspace(times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)], 41)
    if not np.isfinite(width):
        raise InputError(f"a front has no finite position at t = {when:.6g}")
    if width <= 1e-12 * widest:
        raise InputError(f"the domain collapses at t = {when:.6g}, and T is {T:g}")
    return solution.g(0.0), solution.h(0.0)


def _require_valid(problem: Problem) -> None:
    assert problem.solution is not None
    parts, (times, nodes) = terms(problem), sample_points(problem)
    w = problem.solution.w(times, nodes)
    every = {"u": w} | {f"the {name}": term(times, nodes) for name, term in parts.equation.items()}
    every |= {f"the {name}": term(times) for name, term in (parts.left_front | parts.right_front).items()}
    for name, values in every.items():
        if not np.isfinite(values).all():
            raise InputError(
                f"the solution is not smooth: {name} is not finite {_where(~np.isfinite(values), problem)}"
            )
    size, slope = np.abs(w).max(), parts.slope(times, nodes)
    _require_zero(w[:, -1:], size, "u is not 0 at the front x = h(t)", problem)
    if problem.geometry == "two-front":
        _require_zero(w[:, :1], size, "u is not 0 at the left front x = g(t)", problem)
    elif problem.left_kind == "value":
        _require_zero(w[:, :1] - problem.left(times), size, "u(t, 0) is not the left value", problem)
    else:
        condition = "u_x(t, 0) is not " + ("0" if problem.left.is_zero else "the left slope")
        _require_zero(slope[:, :1] - problem.left(times), np.abs(slope).max(), condition, problem)


def _require_zero(residual: Array, size: float, failure: str, problem: Problem) -> None:
    worst = np.abs(residual).max()
    if not worst <= _RESIDUAL * size:
        raise InputError(f"{failure}: the residual is {worst:.3g} {_where(np.abs(residual), problem)}")


def _where(values: Any, problem: Problem) -> str:
    times, nodes = sample_points(problem)
    row, column = np.unravel_index(np.argmax(values), values.shape)
    return f"at t = {times[row, 0]:.4g}" + (f", z = {nodes[column]:.4g}" if values.shape[1] > 1 else "")


def terms(problem: Problem) -> Terms:
    """The terms for the problem's known solution."""
    solution, values = problem.solution, problem.parameters
    assert solution is not None
    mu1, mu2 = ("mu", "mu") if "mu" in problem.recipe.keywords else ("mu1", "mu2")
    expressions = solution.w.expr, solution.g.expr, solution.h.expr, problem.reaction.expr
    equation, left, right, slope = _symbolic_terms(problem.geometry, problem.dimension, mu1, mu2, *expressions)
    return Terms(
        {name: Formula.of(expr, (t, z), values) for name, expr in equation.items()},
        {name: Formula.of(expr, (t,), values) for name, expr in left.items()},
        {name: Formula.of(expr, (t,), values) for name, expr in right.items()},
        Formula.of(slope, (t, z), values),
    )


@lru_cache(maxsize=64)
def _symbolic_terms(geometry: str, dimension: int, mu1: str, mu2: str, w: Expr, g: Expr, h: Expr, f: Expr) -> Any:
    form = generic.transformed(geometry)
    w_z = derivative(w, z)
    actual = {
        generic.w_t: derivative(w, t),
        generic.w_z: w_z,
        generic.w_zz: derivative(w_z, z),
        generic.g: g,
        generic.h: h,
        generic.g_t: derivative(g, t),
        generic.h_t: derivative(h, t),
        generic.f: substitute(f, {x: g + (h - g) * z, u: w}),
        generic.d: sympy.Symbol("d"),
        generic.mu1: sympy.Symbol(mu1),
        generic.mu2: sympy.Symbol(mu2),
        generic.dimension: sympy.Integer(dimension),
    }
    equation = {name: substitute(term, actual) for name, term in form.equation.items()}
    if geometry == "radial":
        # On the axis w_z / z tends to w_zz.
        on_axis = substitute(actual[generic.w_zz], {z: sympy.S.Zero})
        limit = actual | {generic.w_z: OnAxis(z, on_axis, w_z / z)}
        equation["curvature"] = substitute(form.equation["curvature"] * z, limit)

    def at_end(group: dict[str, Expr], end: int) -> dict[str, Expr]:
        return {name: substitute(substitute(term, actual), {z: sympy.Integer(end)}) for name, term in group.items()}

    return equation, at_end(form.left_front, 0), at_end(form.right_front, 1), substitute(form.slope, actual)
