"""The `on` of each field, and from them all the ends in their order."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from ..errors import InputError, located
from ..formulas.algebra import INFINITY, ONE, ZERO, Constant, Expr, Symbol
from ..formulas.evaluation import evaluate
from ..formulas.expressions import symbol_names, t
from ..formulas.formula import names_of
from ..formulas.named_function import Functions
from ..formulas.parser import NAME, Parser
from ..formulas.spelling import plain
from .parts import INF_DISTANCE, End
from .refusals import SECOND_VARIABLE
from .vocabulary import chain_rule

_WHEN = re.compile(r",\s*(t\s*>=?\s*0|0\s*<=?\s*t\s*<=?\s*T)\s*$")  # as papers add it
_FORM = 'write it as in "0 < x < h"'


@dataclass(frozen=True)
class Layout:
    ends: tuple[End, ...]
    spans: dict[str, tuple[int, int]]
    front_ends: dict[str, int]


def split_domains(domains: Mapping[str, object]) -> tuple[str, dict[str, tuple[str, str]]]:
    """Return the name of the space variable, and the text of each field's two ends."""
    variables, bounds = [], {}
    for name, given in domains.items():
        with located(f"fields.{name}.on"):
            if not isinstance(given, str):
                raise InputError(f"{_FORM}, not {given!r:.40}")
            text = _WHEN.sub("", plain(given))
            parts = [part.strip() for part in re.split("[<>]=?", text)]
            if len(parts) >= 5:
                raise InputError(f"{SECOND_VARIABLE}, and a field has one interval")
            if len(parts) != 3 or ("<" in text and ">" in text) or not re.fullmatch(NAME, parts[1]) or parts[1] == "t":
                raise InputError(f"{_FORM}, not '{text[:60]}'")
            variables.append(parts[1])
            if len(set(variables)) > 1 and set(variables) != {"x", "r"}:
                raise InputError(f"{parts[1][:40]}: {SECOND_VARIABLE}, which here is {variables[0]}")
            bounds[name] = (parts[0], parts[2]) if "<" in text else (parts[2], parts[0])
    return min(variables), bounds


class _EndParser(Parser):
    scalars: tuple[str, ...] = ()

    def named(self, word: str) -> Expr:
        if (
            word in self.names
            and word not in self.functions
            and [self.peek(ahead) for ahead in range(3)] == ["(", "t", ")"]
        ):
            self.position += 3
        return super().named(word)

    def unknown(self, word: str) -> InputError:
        if word in self.scalars:
            return InputError(f"{word} is a scalar, but an end is a place; move it to [fronts.{word}]")
        if self.peek() == "(" and self.peek(1) != "t":
            return super().unknown(word)
        return InputError(
            f"unknown name '{word[:40]}'; a front needs a table [fronts.{word[:40]}] with its equation, and a fixed end"
            " a value under [parameters]"
        )


def lay_out(
    bounds: Mapping[str, tuple[str, str]],
    values: Mapping[str, float],
    fronts: Mapping[str, float],
    scalars: tuple[str, ...],
    functions: Functions,
) -> Layout:
    """Return the ends in their order, and where each field and front lies among them.

    `fronts` has the first position of each.
    """
    starts: dict[End, float] = {}
    pairs: dict[str, tuple[End, End]] = {}
    for name, texts in bounds.items():
        with located(f"fields.{name}.on"):
            left, right = (
                _known_end(_read_end(text, values, fronts, scalars, functions), starts, values, fronts)
                for text in texts
            )
            if left == right:
                raise InputError(f"both ends are at {left.name}")
            if starts[left] > starts[right]:
                raise InputError(
                    f"the ends are out of order: at t = 0 the left end {_placed(left, starts)} is past the right end"
                    f" {_placed(right, starts)}"
                )
            pairs[name] = left, right
    ends = _in_order(starts, pairs)
    spans = {name: (ends.index(left), ends.index(right)) for name, (left, right) in pairs.items()}
    finite = [end for end in ends if not end.is_far] or [End("0", ZERO, ZERO)]
    for index, sign in ((0, -1), (-1, 1)):
        if ends[index].is_far:
            beside = finite[index]
            ends[index] = replace(
                ends[index], position=beside.position + sign * Symbol(INF_DISTANCE), speed=beside.speed
            )
    return Layout(tuple(ends), spans, {name: _end_of(name, ends) for name in fronts})


def _read_end(
    text: str, values: Mapping[str, float], fronts: Mapping[str, float], scalars: tuple[str, ...], functions: Functions
) -> End:
    parser = _EndParser(text, {"t": t} | names_of((*values, *fronts), functions))
    parser.scalars = scalars
    if far := parser.infinity():
        parser.expect("")
        return End("inf" if far == INFINITY else "-inf", far, ZERO, is_far=True)
    position = parser.whole()
    speed = chain_rule(position, {"t": ONE} | {name: Symbol(f"{name}_t") for name in fronts})
    return End(position.name if isinstance(position, Symbol) else "".join(text.split()), position, speed)


def _known_end(end: End, starts: dict[End, float], values: Mapping[str, float], fronts: Mapping[str, float]) -> End:
    """Return the end that is already known at the same place, or else this one, which joins `starts`."""
    if end.is_far:
        starts[end] = float(evaluate(end.position, {}))
        return end
    start = float(evaluate(end.position, {"t": 0.0, **values, **fronts}))
    if not np.isfinite(start):
        raise InputError(f"{end.name} has no finite value at t = 0")
    for other, place in starts.items():
        if other.position == end.position or (
            other.speed == end.speed == 0 and abs(place - start) <= 1e-14 * abs(start)
        ):
            return other
    starts[end] = start
    return end


def _placed(end: End, starts: Mapping[End, float]) -> str:
    return end.name if isinstance(end.position, Constant) or end.is_far else f"{end.name} = {starts[end]:.6g}"


def _in_order(starts: Mapping[End, float], pairs: Mapping[str, tuple[End, End]]) -> list[End]:
    """Sort the ends by their first positions. Ends that start together are ordered by the fields between them."""
    before = {end: [left for left, right in pairs.values() if right == end] for end in starts}
    try:
        ends = sorted(TopologicalSorter(before).static_order(), key=starts.__getitem__)
    except CycleError as error:
        names = " < ".join(end.name for end in error.args[1])
        raise InputError(f"fields: the ends are out of order, for the domains say {names}") from None
    for first, second in pairwise(ends):
        if starts[first] == starts[second] and first not in before[second]:
            raise InputError(
                f"fields: the ends {first.name} and {second.name} both start at {starts[first]:.6g} with no field"
                " between them, so their order is not known; start them a little apart"
            )
    return ends


def _end_of(front: str, ends: list[End]) -> int:
    """Return the end at which a bare field in the front's equation is taken: the front itself, or else the last end
    that names it.
    """
    moved = [index for index, end in enumerate(ends) if front in symbol_names(end.position) and not end.is_far]
    if not moved:
        raise InputError(f"fronts.{front}: no field ends there; name it in an `on`, or move it to [scalars.{front}]")
    return next((index for index in moved if ends[index].position == Symbol(front)), moved[-1])
