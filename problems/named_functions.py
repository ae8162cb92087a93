"""The table [functions], which both forms of case may have."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from . import limits
from .errors import InputError, located
from .formulas.algebra import Symbol
from .formulas.formula import Formula, read_formula
from .formulas.functions import FUNCTION_NAMES
from .formulas.named_function import Functions, NamedFunction
from .formulas.parser import NAME
from .formulas.spelling import plain
from .keywords import read_name, words

_SIGNATURE = re.compile(rf"\s*({NAME})\s*\(\s*({NAME}(?:\s*,\s*{NAME})*)\s*\)\s*")
_BUILT_IN = dict.fromkeys((*FUNCTION_NAMES, "lap", "integral", "conserved"), "a built-in function")


def read_functions(keywords: Mapping[str, Any], numbers: Collection[str], reserved: Mapping[str, str]) -> Functions:
    """Return a problem's functions. They may use its parameters, and these `numbers` of its own."""
    given = keywords.get("functions") or {}
    if not isinstance(given, Mapping):
        raise InputError(f'functions: must be a table, as in "J(x)" = "exp(-abs(x))/2", not {given!r:.40}')
    if len(given) > limits.FUNCTIONS:
        raise InputError(f"functions: there are {len(given)}; the limit is {limits.FUNCTIONS}")
    parameters = [*(plain(str(name)).strip() for name in keywords.get("parameters") or {}), *numbers]
    taken = _BUILT_IN | dict.fromkeys(parameters, "a parameter") | dict(reserved)
    found: list[NamedFunction] = []
    for written, formula in given.items():
        with located(f"functions.{str(written)[:40]}"):
            name, arguments = _signature(written, taken)
            _require_defined(name, formula, [function_name(each) for each in given][len(found) :], arguments)
            values = {each: 0.0 for each in parameters if each not in arguments}
            visible = tuple(each for each in found if each.name not in arguments)
            body = read_formula(formula, tuple(map(Symbol, arguments)), values, {}, visible)
            found.append(NamedFunction(name, body.variables, body.expr))
            taken[name] = "another function"
    return tuple(found)


def function_name(written: object) -> str:
    """Return the J of "J(x)"."""
    return plain(str(written)).partition("(")[0].strip()


def with_function_set(keywords: Mapping[str, Any], name: str, value: Any) -> dict[str, Any] | None:
    """Return the keywords with another formula for the function of this name, or None if there is no such function."""
    given = keywords.get("functions") or {}
    written = next((each for each in given if function_name(each) == name), None)
    return None if written is None else {**keywords, "functions": {**given, written: value}}


def as_callables(functions: Functions, values: Mapping[str, float]) -> dict[str, Formula]:
    return {
        each.name: Formula.of(each.body, each.arguments, {name: values[name] for name in each.parameters})
        for each in functions
    }


def _signature(written: object, taken: Mapping[str, str]) -> tuple[str, list[str]]:
    if not (found := _SIGNATURE.fullmatch(plain(str(written)))):
        raise InputError('write the name with its arguments, in quotes, as in "J(x)" or "f(u, v)"')
    arguments = [read_name(each, {}) for each in found[2].split(",")]
    if len(set(arguments)) < len(arguments):
        raise InputError(f"the argument {max(arguments, key=arguments.count)} is given twice")
    return read_name(found[1], taken), arguments


def _require_defined(name: str, formula: object, undefined: list[str], arguments: list[str]) -> None:
    for called in (each for each in undefined if each in words(formula) and each not in arguments):
        what = "calls itself" if called == name else f"calls {called}, which stands below it"
        raise InputError(f"{name} {what}; a function may use only the parameters and the functions above it")
