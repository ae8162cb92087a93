"""Reads the formulas of a known solution, and refuses those that cannot be one."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..problems.errors import InputError, located
from ..problems.formulas.algebra import ZERO, Expr, Symbol
from ..problems.formulas.evaluation import evaluate
from ..problems.formulas.expressions import is_smooth, substitute, t, x
from ..problems.formulas.formula import Array, Formula, read_formula
from ..problems.formulas.named_function import Functions
from ..problems.models.model import Model
from ..problems.models.parts import ModelSolution
from .transform import Transform

_CLOSED = 1e-12  # A domain that is this share of its greatest width is closed, but for round-off.
_CLEARLY_OPEN = 1e-3  # One that is narrowest at t = 0 or T, and has this share there, needs no closer look.


def read_numbers(
    given: Mapping[str, Any], names: Sequence[str], values: Mapping[str, float], functions: Functions
) -> dict[str, Expr]:
    """Return the fronts and scalars, in t. Each may name those before it."""
    read: dict[str, Expr] = {}
    for name in names:
        with located(name):
            read[name] = _smooth(given[name], (t,), values, read, {}, functions)
    return read


def read_solution(
    model: Model, given: Mapping[str, Any], numbers: Mapping[str, Expr], aliases: Mapping[str, Expr]
) -> ModelSolution:
    """Read a known solution.

    Each field is in t, and in x or its own z; it may name the `numbers`. `aliases` has other names for x.
    """
    z, values, formulas = model.coordinate, model.parameters, []
    motion = {Symbol(name): expr for name, expr in numbers.items()}
    for name, field in model.fields.items():
        left, right = (substitute(model.ends[end].position, motion) for end in field.ends)
        with located(name):
            written = _smooth(given[name], (t, z, x), values, numbers, aliases, model.function_table)
            w = substitute(written, {x: left + (right - left) * z})
        formulas.append((name, Formula.of(w, (t, z), values)))
    return ModelSolution((*formulas, *((name, Formula.of(numbers[name], (t,), values)) for name in model.numbers)))


def _smooth(
    given: Any,
    variables: tuple[Symbol, ...],
    values: Mapping[str, float],
    numbers: Mapping[str, Expr],
    aliases: Mapping[str, Expr],
    functions: Functions,
) -> Expr:
    formula = read_formula(given, variables, {**values, **dict.fromkeys(numbers, 0.0)}, aliases, functions)
    if formula.is_opaque:
        raise InputError("it must be differentiated: write it as text, or with arithmetic and numpy functions")
    if not is_smooth(formula.expr):
        raise InputError("it is not smooth, because of abs, min, max or a step; the sources need two derivatives")
    return substitute(formula.expr, {Symbol(name): expr for name, expr in numbers.items()})


def in_x(model: Model, name: str) -> Expr:
    """Return a known field in t and x."""
    assert model.solution is not None
    left, right = (Transform.of(model).places[end] for end in model.fields[name].ends)
    return substitute(model.solution.fields[name].expr, {model.coordinate: (x - left) / (right - left)})


def initial_data(model: Model, name: str) -> Formula:
    assert model.solution is not None
    values, width = model.parameters, Transform.of(model).width(model.fields[name].ends)
    if evaluate(width, values | {"t": 0.0}) == 0:
        return read_formula(model.solution.fields[name](1e-12 * model.T, 0.5), (x,), {})
    return Formula.of(substitute(in_x(model, name), {t: ZERO}), (x,), values)


def require_open_domains(model: Model, *, from_the_start: bool) -> None:
    """Refuse a solution whose ends do not stay apart up to T."""
    for ends, places in zip(pairwise(model.ends), pairwise(Transform.of(model).places), strict=True):
        width = Formula.of(places[1] - places[0], (t,), model.parameters)
        is_empty = width(0.0) == 0 and not from_the_start
        when, least, widest = _narrowest(width, np.linspace(model.T / 2000 if is_empty else 0, model.T, 2001))
        if when == 0 and not least > _CLOSED * widest:
            raise InputError(
                f"the domain is empty at t = 0; shift t to start from a small time, at which"
                f" {ends[1].name} > {ends[0].name}"
            )
        if not np.isfinite(least):
            raise InputError(f"a front has no finite position at t = {when:.6g}")
        if least <= _CLOSED * widest:
            raise InputError(
                f"the domain collapses at t = {when:.6g}, and T is {model.T:g}: {ends[0].name} meets {ends[1].name}"
            )


def _narrowest(width: Formula, times: Array) -> tuple[float, float, float]:
    """Return when the width first vanishes or else is least, the width then, and the greatest width."""
    widths = width(times)
    widest, index = np.nanmax(np.append(widths, 0.0)), 0
    for _ in range(6):
        closed = ~(np.isfinite(widths) & (widths > _CLOSED * widest))
        index = int(np.argmax(closed) if closed.any() else np.argmin(widths))
        if closed[0] or (index in (0, len(times) - 1) and not closed.any() and widths[index] > _CLEARLY_OPEN * widest):
            break
        times = np.linspace(times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)], 41)
        widths = width(times)
    closed = ~(np.isfinite(widths) & (widths > _CLOSED * widest))
    index = int(np.argmax(closed) if closed.any() else np.argmin(widths))
    return times[index], widths[index], widest
