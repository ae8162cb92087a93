"""A problem in the paper's form with a known solution. Its end conditions take no sources, so they must hold."""

from collections.abc import Mapping
from typing import Any

from ..problems import Problem
from ..problems.errors import InputError, located
from ..problems.formulas.algebra import ZERO
from ..problems.formulas.expressions import symbol_names, t, x, z
from ..problems.formulas.formula import Formula
from ..problems.keywords import Recipe
from ..problems.problem import Solution
from .evidence import TermPart, TermSizes, evidence
from .residuals import require_finite, require_holding, source_of
from .solution import initial_data, read_numbers, read_solution, require_open_domains

_EQUATIONS = {
    "fields.u.equation": ("source", (t, z), "the equation"),
    "fronts.g.equation": ("source_g", (t,), "the left Stefan condition"),
    "fronts.h.equation": ("source_h", (t,), "the Stefan condition"),
}


def known_problem(table: str, recipe: Recipe) -> Problem:
    """Return the problem with its known solution.

    `table` is "manufactured" or "exact". The recipe has the keywords of a `Problem`, and u, h and g.
    """
    given = {key: value for key, value in recipe.keywords.items() if key in ("u", "h", "g")}
    base = _without_start(table, {key: value for key, value in recipe.keywords.items() if key not in given})
    with located(table):
        problem = _with_solution(base.altered(recipe=recipe), given)
        found = evidence(problem.model)
        require_finite(found, describe_part)
        _require_end_conditions(found, problem)
        equations = {key: _EQUATIONS[key] for key in _EQUATIONS if key in found.parts}
        if table == "exact":
            for key, (_, _, name) in equations.items():
                require_holding(found, found.model.equations[key], f"{name} does not hold")
            return problem
    values = problem.parameters | found.model.parameters
    return problem.altered(
        **{
            name: Formula.of(source_of(found, key), variables, values)
            for key, (name, variables, _) in equations.items()
        }
    )


def describe_part(key: str, part: TermPart) -> str:
    """Return the paper's name for the term."""
    named = symbol_names(part.term.expr)
    if key in ("fronts.g.equation", "fronts.h.equation"):
        return ("left " if key == "fronts.g.equation" else "") + (
            "front's speed" if part.term.side == "left" else "Stefan term"
        )
    if key != "fields.u.equation":
        return "end condition"
    if "u_t" in named:
        return "advection" if part.is_advection else "time derivative"
    return "curvature" if part.term.kind == "curvature" else "diffusion" if "u_xx" in named else "reaction"


def _without_start(table: str, keys: Mapping[str, Any]) -> Problem:
    for key in ("initial", "h0"):
        if key in keys:
            raise InputError(f"{key}: [{table}] already gives it; remove one of the two")
    # The real h0 comes from the solution, so the one given here must not reach any formula.
    if "h0" in (keys.get("parameters") or {}):
        return Problem(**keys, initial=1, h0="h0")
    base = Problem(**keys, initial=1, h0=1)
    if any("h0" in dict(each.values) for each in (base.reaction, base.left, *base.functions.values())):
        raise InputError(f"h0 has no value beside [{table}]; make it a parameter")
    return base.altered(values=tuple((name, value) for name, value in base.values if name != "h0"))


def _with_solution(base: Problem, given: Mapping[str, Any]) -> Problem:
    model, values = base.model, base.parameters
    if ("g" in given) != ("g" in model.fronts):
        raise InputError(f"g: {base.geometry} has no left front" if "g" in given else "g, the left front, is missing")
    for key in (key for key in "uh" if key not in given):
        raise InputError(f"{key} is missing")
    for key in (key for key in "gh" if key in values):
        raise InputError(f"the parameter {key} clashes with the front {key}(t); rename it")
    numbers = read_numbers({"g": 0, **given}, "gh", values, base.function_table)
    known = read_solution(model.altered(values=base.values), given, numbers, {"r": x})
    solution = Solution(known.fields["u"], known.numbers.get("g", Formula(ZERO, (t,))), known.numbers["h"])
    model = base.altered(solution=solution).model
    require_open_domains(model, from_the_start=True)
    return base.altered(solution=solution, g0=solution.g(0.0), h0=solution.h(0.0), initial=initial_data(model, "u"))


def _require_end_conditions(found: TermSizes, problem: Problem) -> None:
    field = found.model.fields["u"]
    require_holding(found, field.conditions[1], "u is not 0 at the front x = h(t)")
    if "g" in found.model.fronts:
        failure = "u is not 0 at the left front x = g(t)"
    elif problem.left_kind == "value":
        failure = "u(t, 0) is not the left value"
    else:
        failure = "u_x(t, 0) is not " + ("0" if problem.left.is_zero else "the left slope")
    require_holding(found, field.conditions[0], failure)
