"""The paper's three geometries, written as general models."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..formulas.algebra import ZERO, Add, Expr, Symbol
from ..formulas.expressions import number, substitute, t, u, x
from ..formulas.formula import Formula, names_of
from ..formulas.named_function import Functions
from ..formulas.parser import Parser
from .parts import End, Equation, Field, ModelSolution, Term, Unknown
from .reading import read_properties
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from ..problem import Problem

_OWN_NAMES = ("g", "h", "g_t", "h_t", "u_t", "u_x", "u_xx")
_u_t, _u_x, _u_xx = map(Symbol, ("u_t", "u_x", "u_xx"))
_ORIGIN = End("0", ZERO, ZERO)


def parts_of(problem: "Problem") -> dict[str, Any]:
    """Return the parts of the problem's model. They come from its data and not its text, and so follow any change."""
    keywords, two_fronts = problem.recipe.keywords, problem.geometry == "two-front"
    fronts = ("g", "h") if two_fronts else ("h",)
    # The paper's form lets a parameter be called h.
    renamed = {name: f"{name}′" if name in _OWN_NAMES else name for name in problem.parameters}
    values = {renamed[name]: value for name, value in problem.values}

    def bound(expr: Expr, own: Mapping[str, float]) -> Expr:
        """Return `expr` in the model's parameters, or with its own value for any that has since been altered."""
        changed = {name: value for name, value in own.items() if values.get(name) != value or name in _OWN_NAMES}
        return substitute(
            expr,
            {
                Symbol(name): Symbol(renamed[name]) if values.get(renamed.get(name, "")) == value else number(value)
                for name, value in changed.items()
            },
        )

    def formula(given: Formula) -> Formula:
        return Formula.of(bound(given.expr, dict(given.values)), given.variables, values)

    def equation(key: str, text: str, terms: list[Term], source: Formula | None = None) -> Equation:
        added = [] if source is None else [Term("source", "right", -formula(source).expr, "source")]
        return Equation(key, text, tuple(term for term in terms + added if term.expr != 0))

    ends = (*(() if two_fronts else (_ORIGIN,)), *(End(name, Symbol(name), Symbol(f"{name}_t")) for name in fronts))
    functions = tuple(
        replace(each, body=bound(each.body, dict(problem.functions[each.name].values)))
        for each in problem.function_table
    )
    vocabulary = Vocabulary("x", problem.dimension, values, functions, fronts, {"u": (0, 1)}, ends)

    d, is_radial = bound(Symbol("d"), {"d": problem.d}), problem.dimension > 1
    diffusion = "d*lap(u)" if is_radial else "d*u_xx"
    reaction = _written_terms(keywords.get("reaction"), problem.reaction, "reaction", problem.function_table)
    terms = [Term("u_t", "left", _u_t), Term(diffusion, "right", -d * _u_xx)]
    terms += [Term(diffusion, "right", -d * (problem.dimension - 1) * _u_x / x, "curvature")] if is_radial else []
    terms += [Term(text, "right", -bound(expr, dict(problem.reaction.values))) for text, expr in reaction]
    text = " + ".join([f"u_t = {diffusion}", *(text for text, expr in reaction if expr != 0)]).replace("+ -", "- ")
    pde = equation("fields.u.equation", text, terms, problem.source)

    suffix = "" if problem.left_kind == "value" else "_x"
    data = _written_terms(
        next(iter(keywords.get("left", {"": "0"}).values())), problem.left, "left data", problem.function_table
    )
    terms = [Term(f"u{suffix}", "left", vocabulary.end_value("u", suffix, 0))]
    terms += [Term(text, "right", -bound(expr, dict(problem.left.values))) for text, expr in data]
    left = equation("fields.u.left", f"u{suffix} = {' + '.join(text for text, _ in data)}".replace("+ -", "- "), terms)
    right = equation("fields.u.right", "u = 0", [Term("u", "left", vocabulary.end_value("u", "", 1))])
    unknowns: list[Field | Unknown] = [Field("u", (0, 1), pde, left, right, formula(problem.initial))]

    laws = {"g": ("mu1", problem.g0, problem.source_g, 0), "h": ("mu2", problem.h0, problem.source_h, 1)}
    for name in fronts:
        key, start, source, end = laws[name]
        mu = "mu" if "mu" in keywords else key
        stefan = bound(Symbol(mu), {mu: getattr(problem, key)}) * vocabulary.end_value("u", "_x", end)
        terms = [Term(f"{name}_t", "left", Symbol(f"{name}_t")), Term(f"-{mu}*u_x", "right", stefan)]
        unknowns.append(
            Unknown(name, equation(f"fronts.{name}.equation", f"{name}_t = -{mu}*u_x", terms, source), start, end)
        )

    known = problem.solution
    formulas = known and (("u", formula(known.w)), *((name, formula(getattr(known, name))) for name in fronts))
    if is_radial and "r" not in values:
        vocabulary.variable = "r"
    properties = read_properties(dict(problem.stated), vocabulary)
    properties = tuple(each.substituted({t: t + number(problem.elapsed)}) for each in properties)
    return {
        "values": tuple(values.items()),
        "function_table": functions,
        "ends": ends,
        "pulses": (),
        "unknowns": tuple(unknowns),
        "properties": properties,
        "probe_table": tuple(vocabulary.probes.items()),
        "solution": formulas and ModelSolution(formulas),
        "variable": "x",
        "warnings": problem.warnings,
    }


def _written_terms(given: object, formula: Formula, name: str, functions: Functions) -> tuple[tuple[str, Expr], ...]:
    """Return the formula's terms as the user wrote them, or as one term if it was not text or has changed since."""
    text = given if isinstance(given, str) else f"{given:g}" if isinstance(given, int | float) else None
    terms = text and _split(text, formula.expr, tuple(name for name, _ in formula.values), functions)
    return terms or ((text or name, formula.expr),)


@lru_cache(maxsize=256)
def _split(text: str, whole: Expr, parameters: tuple[str, ...], functions: Functions) -> tuple[tuple[str, Expr], ...]:
    try:
        parser = Parser(text, {"t": t, "x": x, "r": x, "u": u} | names_of(parameters, functions))
        terms = tuple(parser.terms())
    except InputError:  # it names a parameter that cancels
        return ()
    return terms if not parser.peek() and Add(*[expr for _, expr in terms]) == whole else ()
