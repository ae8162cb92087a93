"""Warns of what is a sound model, and yet more likely a slip of the pen."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..formulas.expressions import symbol_names
from .parts import Field, Unknown
from .vocabulary import Vocabulary


def likely_slips(
    keywords: Mapping[str, Any], vocabulary: Vocabulary, unknowns: Sequence[Field | Unknown]
) -> tuple[str, ...]:
    return (
        *_dimension_warnings(keywords, vocabulary, unknowns),
        *_rates_of_others(unknowns),
        *_fields_out_of_reach(vocabulary, unknowns),
    )


def _dimension_warnings(
    keywords: Mapping[str, Any], vocabulary: Vocabulary, unknowns: Sequence[Field | Unknown]
) -> tuple[str, ...]:
    if vocabulary.has_laplacian:
        is_forgotten = vocabulary.variable == "r" and "dimension" not in keywords
        return (
            "no dimension is given, so lap(u) is u_rr; for a disc or a ball, set dimension = 2 or 3",
        ) * is_forgotten
    if vocabulary.dimension > 1 and not any("x" in each.equation.names for each in unknowns):
        return (
            f"dimension = {vocabulary.dimension} changes no equation, for none has lap(...); u_xx has no curvature",
        )
    return ()


def _rates_of_others(unknowns: Sequence[Field | Unknown]) -> Iterator[str]:
    """Yield a warning for each equation that was copied from another's table, and still starts with that one's time
    derivative.
    """
    named = frozenset().union(*(each.equation.names for each in unknowns))
    for each in (each for each in unknowns if f"{each.name}_t" not in named):
        for other in (other for other in unknowns if type(other) is type(each)):
            rate = f"{other.name}_t"
            if rate in other.equation.names and rate in symbol_names(each.equation.terms[0].expr):
                yield (
                    f"{each.equation.key} starts with {rate}, which {other.equation.key} already gives, so {each.name}"
                    f" is held by a constraint; did you mean {each.name}_t?"
                )


def _fields_out_of_reach(vocabulary: Vocabulary, unknowns: Sequence[Field | Unknown]) -> Iterator[str]:
    for front in unknowns:
        if isinstance(front, Unknown) and front.end is not None and "integral" not in front.equation.text:
            for name, (first, last) in vocabulary.spans.items():
                bare = re.search(rf"\b{name}(_[a-z]+)?\b(?!\s*\()", front.equation.text)
                if bare and not first <= front.end <= last:
                    reason = f"{front.name} lies outside the domain of {name}"
                    yield f"{front.equation.key}: {bare[0]} is 0 there, since {reason}"
