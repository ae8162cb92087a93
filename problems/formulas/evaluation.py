"""The evaluation of expressions with numpy."""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .algebra import Add, Expr, Mul, Pow, Symbol
from .expressions import nodes
from .functions import Function, Opaque

Array = NDArray[np.float64]
Values = Any  # a number or an array, real or complex
_Operation = tuple[int, Callable[..., Values], Callable[[list[Values]], Values]]
_OPERATORS = {Add: operator.add, Mul: operator.mul, Pow: operator.pow}
_CONSTANT, _WITH_TIME, _WITH_STATE = range(3)  # These say how often a value changes.


def evaluate(expr: Expr, values: Mapping[str, Any]) -> Any:
    """Return the value of `expr`. Overflow and domain errors give inf and NaN, for the caller to judge."""
    evaluator = _evaluator(expr)
    with np.errstate(all="ignore"):
        return evaluator.afresh({name: _as_floats(values[name]) for _, name in evaluator.inputs})


@lru_cache(maxsize=512)
def _evaluator(expr: Expr) -> "Evaluator":
    return Evaluator(expr, {})


def _as_floats(value: Any) -> Values:
    return np.asarray(value, dtype=float)[()]


class Evaluator:
    """An expression as a list of numpy operations. What needs only the `constants` is done once."""

    def __init__(self, expr: Expr, constants: Mapping[str, Values]) -> None:
        self.inputs: list[tuple[int, str]] = []
        self._slots: list[Values] = []
        self._pace: list[int] = []
        self._operations: dict[int, list[_Operation]] = {_WITH_TIME: [], _WITH_STATE: []}
        self._time: Values = None
        slot: dict[Expr, int] = {}
        for node in nodes(expr):
            slot[node] = self._add(node, [slot[argument] for argument in node.args], constants)

    def __call__(self, values: Mapping[str, Values]) -> Values:
        """Return the value. What needs only t is kept for as long as t is the same object."""
        slots = self._slots
        for index, name in self.inputs:
            slots[index] = values[name]
        if values["t"] is not self._time:
            for index, function, arguments in self._operations[_WITH_TIME]:
                slots[index] = function(*arguments(slots))
            self._time = values["t"]
        for index, function, arguments in self._operations[_WITH_STATE]:
            slots[index] = function(*arguments(slots))
        return slots[-1]

    def afresh(self, values: Mapping[str, Values], factor: Callable[[int], Values] | None = None) -> Values:
        """Return the value and keep nothing, so that threads may share this. `factor` scales each operation."""
        slots = self._slots.copy()
        for index, name in self.inputs:
            slots[index] = values[name]
        for index, function, arguments in self._operations[_WITH_TIME] + self._operations[_WITH_STATE]:
            result = function(*arguments(slots))
            slots[index] = result * factor(index) if factor else result
        return slots[-1]

    def function_for(self, kind: type[Function]) -> Callable[..., Values]:
        """Return what computes one of the functions that a formula may name."""
        return kind.numeric

    def _add(self, node: Any, arguments: list[int], constants: Mapping[str, Values]) -> int:
        if isinstance(node, Function):
            return self._apply(self.function_for(type(node)), arguments)
        if arguments:
            result, *rest = arguments if isinstance(node, Pow) else sorted(arguments, key=self._pace.__getitem__)
            for other in rest:
                result = self._apply(_OPERATORS[node.func], [result, other])
            return result
        if isinstance(node, Opaque):
            return self._new_slot(_CONSTANT, node.function)
        if not isinstance(node, Symbol):
            return self._new_slot(_CONSTANT, np.float64(node))
        if node.name in constants:
            return self._new_slot(_CONSTANT, _as_floats(constants[node.name]))
        self.inputs.append((len(self._slots), node.name))
        return self._new_slot(_WITH_TIME if node.name == "t" else _WITH_STATE)

    def _apply(self, function: Callable[..., Values], arguments: list[int]) -> int:
        pace, first = max(self._pace[index] for index in arguments), arguments[0]
        pick = operator.itemgetter(*arguments) if arguments[1:] else operator.itemgetter(slice(first, first + 1))
        if pace == _CONSTANT:
            with np.errstate(all="ignore"):
                return self._new_slot(pace, function(*pick(self._slots)))
        self._operations[pace].append((len(self._slots), function, pick))
        return self._new_slot(pace)

    def _new_slot(self, pace: int, value: Values = None) -> int:
        self._slots.append(value)
        self._pace.append(pace)
        return len(self._slots) - 1
