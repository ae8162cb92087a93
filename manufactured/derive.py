"""From a chosen solution to the problem that it solves."""

from collections.abc import Callable, Mapping
from typing import Any, overload

from ..problems.errors import InputError
from ..problems.formulas.formula import FormulaLike
from ..problems.keywords import Recipe
from ..problems.models.keys import PROBLEM_KEYS, TABLES
from ..problems.models.model import Model
from ..problems.models.reading import read_tables
from ..problems.problem import AnyProblem, Problem
from .general_form import known_model
from .paper_form import known_problem

_MODEL_KEYS = (*TABLES, *PROBLEM_KEYS, "parameters", "properties")


@overload
def manufacture(base: Model, /, **solution: FormulaLike) -> Model: ...
@overload
def manufacture(*, fields: Mapping[str, Mapping[str, Any]], **keywords: Any) -> Model: ...
@overload
def manufacture(base: Problem | None = None, /, *, u: FormulaLike, h: FormulaLike, **keywords: Any) -> Problem: ...
def manufacture(base: AnyProblem | None = None, /, **keywords: Any) -> AnyProblem:
    """The problem with the sources that make the formulas, one for each unknown, its solution.

    Give the formulas after a `Problem` or a `Model`, or among the keywords of either.
    """
    return _known("manufactured", manufacture, base, keywords)


@overload
def exact(base: Model, /, **solution: FormulaLike) -> Model: ...
@overload
def exact(*, fields: Mapping[str, Mapping[str, Any]], **keywords: Any) -> Model: ...
@overload
def exact(base: Problem | None = None, /, *, u: FormulaLike, h: FormulaLike, **keywords: Any) -> Problem: ...
def exact(base: AnyProblem | None = None, /, **keywords: Any) -> AnyProblem:
    """The problem that the formulas are claimed to solve as they stand, once that is checked."""
    return _known("exact", exact, base, keywords)


def _known(table: str, make: Callable[..., Any], base: AnyProblem | None, keywords: dict[str, Any]) -> AnyProblem:
    if base is not None:
        keywords = _in_place_of_the_start(base, keywords)
    if "fields" not in keywords:
        return known_problem(table, Recipe.of(make, keywords))
    # An unknown may be called T, so the formulas are kept apart from the model's own keys.
    solution = {name: given for name, given in keywords.items() if name not in (*_MODEL_KEYS, "solution")}
    keys = {key: given for key, given in keywords.items() if key in _MODEL_KEYS}
    return known_model(table, Recipe.of(make, keys | {"solution": solution | dict(keywords.get("solution", {}))}))


def _in_place_of_the_start(base: AnyProblem, solution: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `base`, with a solution instead of initial data."""
    if not isinstance(base, AnyProblem):
        raise InputError(f"the first argument is a Problem or a Model, not {base!r:.60}; a case has one as .problem")
    keywords = base.recipe.keywords
    if "fields" not in keywords:
        return {key: given for key, given in keywords.items() if key not in ("initial", "h0", "g")} | solution
    tables = {
        kind: {name: {key: given for key, given in each.items() if key != "initial"} for name, each in named.items()}
        for kind, named in read_tables(keywords).items()
    }
    return keywords | tables | {"solution": solution}
