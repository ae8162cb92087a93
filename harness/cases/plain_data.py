"""A problem as plain data, to tell whether stored results belong to it."""

from collections.abc import Mapping
from typing import Any

from ...problems import Problem
from ...problems.errors import choose
from ...problems.formulas.spelling import plain


def describe(problem: Problem) -> dict[str, Any]:
    """Numbers by value and formulas by their text, so that spacing, spelling and comments make no difference."""
    keywords = problem.recipe.keywords
    described: dict[str, Any] = {"geometry": problem.geometry, "dimension": problem.dimension, **problem.parameters}
    for key in ("reaction", "initial", "u", "h", "g"):
        if key in keywords:
            described[f"formula {key}"] = _spelled(keywords[key])
    left: Mapping[str, Any] = keywords.get("left", {})
    for kind, data in left.items():
        described[f"formula left {choose(kind, ('value', 'slope'), 'key')}"] = _spelled(data)
    return described


def _spelled(given: Any) -> str:
    if callable(given):
        return "a Python function"
    return "".join(plain(given).split()).replace("**", "^") if isinstance(given, str) else f"{float(given):.15g}"
