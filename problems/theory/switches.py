"""Where the data of a problem switch: at which times, how closely in space, and whether with the solution itself."""

import math
from functools import lru_cache

from ..formulas.algebra import Expr, Symbol
from ..formulas.breakpoints import Interval, fastest_phase, is_switch, smooth_intervals, switching_argument
from ..formulas.expressions import is_smooth, jumps, nodes, symbol_names, t, x
from ..formulas.formula import Formula
from ..formulas.functions import Function
from ..models.model import Model
from ..models.parts import y

_Values = tuple[tuple[str, float], ...]


def formulas_of(model: Model) -> tuple[Expr, ...]:
    """Return all that governs a run after its start. A source has no switch that its equation lacks."""
    terms = [term.expr for each in model.equations.values() for term in each.terms if term.kind != "source"]
    integrands = [expr for probe in model.probes.values() for expr in probe.exprs]
    return *terms, *integrands, *(end.position for end in model.ends)


@lru_cache(maxsize=1024)
def _intervals(
    exprs: tuple[Expr, ...], variable: Symbol, values: _Values, low: float, high: float
) -> tuple[Interval, ...] | None:
    return smooth_intervals(exprs, variable, dict(values), low, high)


def _intervals_of(
    exprs: tuple[Expr, ...], variable: Symbol, values: _Values, low: float, high: float
) -> tuple[Interval, ...] | None:
    """Return the stretches between the switches of these formulas.

    The runs of a sweep share one search, unless the varied parameter stands beside the variable.
    """
    varying = tuple(expr for expr in exprs if variable.name in symbol_names(expr))
    if not varying:
        return ()
    used = frozenset().union(*map(symbol_names, varying))
    return _intervals(varying, variable, tuple(item for item in values if item[0] in used), low, high)


def seasons(model: Model) -> tuple[Interval, ...] | None:
    """Return the stretches of time between the switches: none without a switch, and None if there are too many."""
    # A sweep asks for each of its runs, and should not have to build the equations of each.
    if (problem := model.short_form) and not (problem.reaction.depends_on(t) or problem.left.depends_on(t)):
        return ()
    return _intervals_of(formulas_of(model), t, model.values, 0.0, model.T)


def seasons_between(model: Model, start: float, end: float) -> tuple[Interval, ...] | None:
    """Return the stretches into which the switches divide this time, or None if there are too many."""
    found = _intervals_of(formulas_of(model), t, model.values, start, end)
    return ((start, end),) if found == () else found


def seasons_of(formula: Formula, T: float) -> tuple[Interval, ...] | None:
    """Return the stretches of time between the switches of one formula, or None if there are too many."""
    return _intervals_of((formula.expr,), t, formula.values, 0.0, T)


def moving_switches(model: Model) -> list[Function]:
    """Return the functions in the equations that switch with the place or with the solution, and not at fixed times."""
    fixed = {t.name, *model.parameters}
    found = dict.fromkeys(node for expr in formulas_of(model) for node in nodes(expr) if is_switch(node))
    names = {node: symbol_names(switching_argument(node)) for node in found}
    # Quadrature splits a kernel where it switches.
    return [node for node in found if names[node] - fixed and y.name not in names[node]]


def events(model: Model) -> list[Expr]:
    """Return the moving switches that depend on fronts and scalars alone. Each happens at one time, everywhere."""
    numbers = {t.name, *model.parameters, *model.numbers}
    return [node for node in moving_switches(model) if symbol_names(node) <= numbers]


def has_moving_switches(model: Model) -> bool:
    """Tell whether the data or the equations have a jump or a kink that no choice of time steps can meet."""
    return bool(moving_switches(model)) or not all(is_smooth(field.initial.expr) for field in model.fields.values())


def has_moving_jumps(model: Model) -> bool:
    """Tell whether the data or the equations have a jump that no choice of time steps can meet."""
    initial = [field.initial.expr for field in model.fields.values()]
    return any(not node.continuous for node in moving_switches(model)) or any(map(jumps, initial))


def patches(exprs: tuple[Expr, ...], values: _Values, left: float, right: float) -> list[Interval]:
    """Return the intervals in x between the breakpoints of each of these formulas. Too many count as one point."""
    found = [_intervals_of((expr,), x, values, left, right) for expr in exprs if left < right]
    middle = (left + right) / 2
    return [patch for intervals in found for patch in ([(middle, middle)] if intervals is None else intervals)]


def shortest_wave(exprs: tuple[Expr, ...], variable: Symbol, values: _Values, low: float, high: float) -> float:
    """Return the period of the fastest oscillation of these formulas in the variable."""
    frequency = fastest_phase(exprs, variable, dict(values), low, high) if low < high else 0.0
    return 2 * math.pi / frequency if frequency else math.inf
