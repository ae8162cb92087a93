"""From the tables of a general model to its parts."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError, choose, located
from ..formulas.algebra import ZERO, Symbol
from ..formulas.evaluation import evaluate
from ..formulas.expressions import substitute, symbol_names, x
from ..formulas.formula import read_formula, read_number
from ..formulas.named_function import Functions
from ..keywords import read_dimension, read_parameters, require_size
from ..named_functions import read_functions
from .domains import lay_out, split_domains
from .half_lines import with_its_decay
from .keys import TABLES, Tables, limited, named_tables
from .notation import Notation, require_number
from .parts import DERIVATIVES, INF_DISTANCE, Equation, Field, Property, Unknown
from .pulses import read_pulses
from .slips import likely_slips
from .vocabulary import Vocabulary

_VARIABLES = dict.fromkeys("tx", "a variable")
_HINTS = {
    "on": 'give its domain, as in on = "0 < x < h"',
    "equation": "every field, front and scalar needs one",
    "left": 'a field that diffuses needs a condition at each end, as in left = "{0}_x = 0"',
    "right": 'a field that diffuses needs a condition at each end, as in right = "{0} = 0"',
    "initial": "give its value at t = 0, or a first guess if an equation fixes it",
}


def read_tables(keywords: Mapping[str, Any]) -> dict[str, Tables]:
    """Return the fields, fronts and scalars, with no name used twice."""
    tables: dict[str, Tables] = {}
    reserved = dict(_VARIABLES)
    for kind in TABLES:
        tables[kind] = named_tables(kind, keywords.get(kind, {}), reserved)
        reserved |= dict.fromkeys(tables[kind], f"a {kind[:-1]}")
    if not tables["fields"]:
        raise InputError("fields: a model needs at least one, as a table [fields.NAME]")
    return tables


def read_values(keywords: Mapping[str, Any], tables: Mapping[str, Tables]) -> tuple[dict[str, float], float, Functions]:
    """Return the parameters, with T among them unless it names an unknown; T; and the functions."""
    if "T" not in keywords:
        raise InputError("T, the final time, is missing")
    kinds = {name: f"a {kind[:-1]}" for kind in TABLES for name in tables[kind]}
    functions = read_functions(keywords, [] if "T" in kinds else ["T"], _VARIABLES | kinds)
    values = read_parameters(keywords.get("parameters", {}), _VARIABLES | kinds, functions)
    if "T" in values and keywords["T"] != "T":
        raise InputError("parameters: 'T' clashes with the problem's own T; rename the parameter")
    with located("T"):
        T = require_size(read_number(keywords["T"], values, functions), positive=True)
    return values | ({} if "T" in kinds else {"T": T}), T, functions


def read_variable(tables: Mapping[str, Tables]) -> tuple[str, dict[str, tuple[str, str]]]:
    return split_domains({name: _given("fields", name, table, "on") for name, table in tables["fields"].items()})


def read_model(keywords: Mapping[str, Any], inf_distance: float = 1.0) -> dict[str, Any]:
    """Return the data of the `Model` with these keywords. They may have their own `inf_distance`."""
    tables = read_tables(keywords)
    values, T, functions = read_values(keywords, tables)
    variable, bounds = read_variable(tables)
    if variable == "T":
        raise InputError("fields: T is the final time, and cannot be the space variable")
    _require_distinct(tables, values, functions, variable)
    starts: dict[str, float] = {}
    for kind in ("fronts", "scalars"):
        for name, table in tables[kind].items():
            _given(kind, name, table, "equation")
            given = _given(kind, name, table, "initial")
            with located(f"{kind}.{name}.initial"):
                starts[name] = require_size(read_number(given, values | starts, functions), positive=False)
    layout = lay_out(
        bounds, values, {name: starts[name] for name in tables["fronts"]}, tuple(tables["scalars"]), functions
    )
    if any(end.is_far for end in layout.ends) and not values.setdefault(INF_DISTANCE, inf_distance) > 0:
        raise InputError(f"parameters: {INF_DISTANCE} must be positive, not {values[INF_DISTANCE]:g}")
    dimension = read_dimension(keywords.get("dimension", 1))
    vocabulary = Vocabulary(variable, dimension, values, functions, tuple(starts), layout.spans, layout.ends)
    for name, table in tables["fields"].items():
        for side, end in zip(("left", "right"), layout.spans[name], strict=True):
            if layout.ends[end].is_far and side in table:
                vocabulary.note_condition(name, end, _condition(name, side, table, vocabulary))
    unknowns: list[Field | Unknown] = [
        _field(name, table, vocabulary, values | starts) for name, table in tables["fields"].items()
    ]
    for kind in ("fronts", "scalars"):
        for name, table in tables[kind].items():
            end = layout.front_ends.get(name)
            unknowns.append(Unknown(name, _law(f"{kind}.{name}.equation", table, vocabulary, end), starts[name], end))
    pulses = read_pulses(keywords, T, vocabulary, unknowns)
    properties = read_properties(keywords.get("properties", {}), vocabulary)
    fates = _fates(keywords.get("fates", {}), vocabulary)
    return {
        "fates": fates,
        "T": T,
        "dimension": dimension,
        "variable": variable,
        "values": tuple(values.items()),
        "function_table": functions,
        "ends": layout.ends,
        "unknowns": tuple(unknowns),
        "pulses": pulses,
        "properties": properties,
        "solution": None,
        "probe_table": tuple(vocabulary.probes.items()),
        "warnings": likely_slips(keywords, vocabulary, unknowns),
    }


def read_properties(given: object, vocabulary: Vocabulary) -> tuple[Property, ...]:
    properties = []
    for name, text in limited("properties", given).items():
        with located(f"properties.{str(name)[:40]}"):
            if not isinstance(name, str) or not name.strip() or len(name) > 100:
                raise InputError("a name is a text of 1 to 100 characters")
            if not isinstance(text, str):
                raise InputError(f'expected text such as "0 <= u <= 1", not {text!r:.40}')
            properties.append(Notation(text, vocabulary).property(name))
    return tuple(properties)


def _fates(given: object, vocabulary: Vocabulary) -> tuple[Property, ...]:
    if not isinstance(given, Mapping):
        raise InputError(f'fates: must be a table, as in spreading = "h > 20", not {given!r:.40}')
    found = []
    for name, text in given.items():
        with located(f"fates.{str(name)[:40]}"):
            found.append(Notation(text, vocabulary).property(choose(name, ("spreading", "vanishing"), "fate")))
            if found[-1].conserved is not None:
                raise InputError('a condition is an inequality, such as "h > 20"')
    return tuple(found)


def _given(kind: str, name: str, table: Mapping[str, Any], key: str) -> Any:
    if key not in table:
        raise InputError(f"{kind}.{name}: {key} is missing; {_HINTS[key].format(name)}")
    return table[key]


def _require_distinct(
    tables: Mapping[str, Tables], values: Mapping[str, float], functions: Functions, variable: str
) -> None:
    kinds = {name: kind for kind in TABLES for name in tables[kind]}
    others = dict.fromkeys(values, "parameters") | {each.name: "functions" for each in functions}
    for word, kind in (others | kinds).items():
        name, _, letters = word.rpartition("_")
        derivatives = f"t|xx?|({variable}){{1,2}}" if kinds.get(name) == "fields" else "t"
        if word == variable:
            raise InputError(f"{kind}: '{word}' clashes with the space variable; rename it, or write `on` with x")
        if name in kinds and re.fullmatch(derivatives, letters):
            raise InputError(f"{kind}: '{word}' clashes with a derivative of {name}; rename it")


def _field(name: str, table: Mapping[str, Any], vocabulary: Vocabulary, known: Mapping[str, float]) -> Field:
    key, span = f"fields.{name}", vocabulary.spans[name]
    text = _given("fields", name, table, "equation")
    with located(f"{key}.equation"):
        equation = _without_idle_diffusion(Notation(text, vocabulary, name).equation(f"{key}.equation"), vocabulary)
        if not equation.names & {name + suffix for suffix in DERIVATIVES}:
            raise InputError(f"'{equation.text[:60]}' says nothing about {name} at {vocabulary.variable}")
    left, right = (
        _condition(name, side, table, vocabulary) if side in table or f"{name}_xx" in equation.names else None
        for side in ("left", "right")
    )
    given = _given("fields", name, table, "initial")
    with located(f"{key}.initial"):
        initial = read_formula(given, (x,), known, {vocabulary.variable: x}, vocabulary.functions)
    return with_its_decay(Field(name, span, equation, left, right, initial), vocabulary)


def _condition(name: str, side: str, table: Mapping[str, Any], vocabulary: Vocabulary) -> Equation:
    text, key = _given("fields", name, table, side), f"fields.{name}.{side}"
    with located(key):
        return Notation(text, vocabulary, name).equation(key, vocabulary.spans[name][side == "right"])


def _without_idle_diffusion(equation: Equation, vocabulary: Vocabulary) -> Equation:
    """Return the equation without the second derivative of its field, if a parameter of 0 switches that off."""
    word = f"{equation.place.unknown}_xx"
    spread = equation.coefficient(word)
    if (
        word not in equation.names
        or symbol_names(spread) - vocabulary.values.keys()
        or evaluate(spread, vocabulary.values)
    ):
        return equation
    terms = (replace(term, expr=substitute(term.expr, {Symbol(word): ZERO})) for term in equation.terms)
    return replace(equation, terms=tuple(term for term in terms if term.expr != 0))


def _law(key: str, table: Mapping[str, Any], vocabulary: Vocabulary, end: int | None) -> Equation:
    with located(key):
        equation = Notation(table["equation"], vocabulary).equation(key, end)
        require_number(equation.residual, vocabulary)
    return equation
