"""Evaluates an expression many times over, and differentiates it by the complex step.

An input a + ib, with b tiny, gives f(a) + i b f'(a): a derivative with no difference in it, so good to round-off.
"""

import operator
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import sympy

from ...problems.formulas.expressions import Expr, evaluate, nodes
from ...problems.formulas.functions import Call, Inert, Opaque

Values = Any  # a number or an array, real or complex
EPSILON = 2.0**-52
SAMPLES = np.arange(1, 6)  # of round-off, each with other signs, since in one the errors may happen to cancel
_Operation = tuple[int, Callable[..., Values], Callable[[list[Values]], Values]]
_CONSTANT, _WITH_TIME, _WITH_STATE = range(3)
_ARGUMENTS = sympy.symbols("a:4")


class Evaluator:
    """`expr` as a list of numpy operations. What needs only `constants` is done once, and only t, once for each t."""

    def __init__(self, expr: Expr, constants: Mapping[str, Values]) -> None:
        self._slots: list[Values] = []
        self._pace: list[int] = []
        self._inputs: list[tuple[int, str]] = []
        self._operations: dict[int, list[_Operation]] = {_WITH_TIME: [], _WITH_STATE: []}
        self._time: Values = None
        slot: dict[Expr, int] = {}
        for node in nodes(expr):
            slot[node] = self._add(node, [slot[argument] for argument in node.args], constants)

    def __call__(self, values: Mapping[str, Values]) -> Values:
        slots = self._slots
        for index, name in self._inputs:
            slots[index] = values[name]
        if values["t"] is not self._time:
            for index, function, arguments in self._operations[_WITH_TIME]:
                slots[index] = function(*arguments(slots))
            self._time = values["t"]
        for index, function, arguments in self._operations[_WITH_STATE]:
            slots[index] = function(*arguments(slots))
        return slots[-1]

    def with_rounding(self, values: Mapping[str, Values]) -> Values:
        """The value, with samples of its rounding error as imaginary parts. In 1 - exp(-u) that can dwarf the value."""
        slots = self._slots.copy()
        for index, name in self._inputs:
            slots[index] = values[name]
        for index, function, arguments in self._operations[_WITH_TIME] + self._operations[_WITH_STATE]:
            slots[index] = function(*arguments(slots)) * (1 + 1j * EPSILON * np.cos(index * index * SAMPLES))
        return slots[-1]

    def _add(self, node: Expr, arguments: list[int], constants: Mapping[str, Values]) -> int:
        if isinstance(node, Inert):
            return self._apply(partial(_call, type(node)), arguments)
        if arguments:
            function = operator.add if node.is_Add else operator.mul if node.is_Mul else operator.pow
            result, *rest = arguments if node.is_Pow else sorted(arguments, key=self._pace.__getitem__)
            for other in rest:
                result = self._apply(function, [result, other])
            return result
        if isinstance(node, Opaque):
            return self._new_slot(_CONSTANT, node.function)
        if node.is_Symbol and node.name not in constants:
            self._inputs.append((len(self._slots), node.name))
            return self._new_slot(_WITH_TIME if node.name == "t" else _WITH_STATE)
        return self._new_slot(_CONSTANT, evaluate(node, constants))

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


def _call(kind: type[Inert], *arguments: Values) -> Values:
    """abs, min and Python's own functions take no complex numbers, so every function is given its derivative."""
    moved = [k for k, argument in enumerate(arguments) if not callable(argument) and argument.dtype.kind == "c"]
    if not moved:
        return np.asarray(kind.numeric(*arguments), dtype=float)
    real = [argument if callable(argument) else argument.real for argument in arguments]
    value = _call(kind, *real)
    slopes = {k: _difference(real, k, value) if callable(real[0]) else _slope(kind, real, k) for k in moved}
    # Where a slope is infinite, as that of sqrt(u) is at 0, Newton's method does better without it.
    changes = [slope * arguments[k].imag for k, slope in slopes.items()]
    return value + 1j * sum(np.where(np.isfinite(change), change, 0.0) for change in changes)


def _slope(kind: type[Inert], arguments: list[Values], index: int) -> Values:
    return evaluate(
        _slope_formula(kind, len(arguments), index), dict(zip(map(str, _ARGUMENTS), arguments, strict=False))
    )


@cache
def _slope_formula(kind: Any, count: int, index: int) -> Expr:
    return kind(*_ARGUMENTS[:count]).fdiff(index + 1)


def _difference(arguments: list[Values], index: int, value: Values) -> Values:
    step = 1e-7 * (np.abs(arguments[index]).max() or 1.0)
    return (_call(Call, *arguments[:index], arguments[index] + step, *arguments[index + 1 :]) - value) / step
