"""The derivatives of an expression, by the complex step.

An input a + ib, with b tiny, gives f(a) + i b f'(a): a derivative with no difference in it, so good to round-off.
"""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from ...problems.formulas.algebra import Expr, Symbol
from ...problems.formulas.evaluation import Evaluator, Values, evaluate
from ...problems.formulas.functions import Call, Function

EPSILON = 2.0**-52
SAMPLES = np.arange(1, 6)  # of round-off, each with other signs, since in one the errors may happen to cancel
_ARGUMENTS = [Symbol(f"a{index}") for index in range(4)]


class ComplexStepEvaluator(Evaluator):
    """An evaluator whose inputs may be complex, whichever functions the expression names."""

    def function_for(self, kind: type[Function]) -> Callable[..., Values]:
        return partial(_call, kind)

    def with_rounding(self, values: Mapping[str, Values]) -> Values:
        """Return the value, with samples of its rounding error as imaginary parts, which 1 - exp(-u) makes large."""
        return self.afresh(values, lambda index: 1 + 1j * EPSILON * np.cos(index * index * SAMPLES))


def _call(kind: type[Function], *arguments: Values) -> Values:
    """Apply a function to arguments that may be complex.

    abs, min and Python's own functions take no complex numbers, so every function is given its derivative.
    """
    moved = [k for k, argument in enumerate(arguments) if not callable(argument) and argument.dtype.kind == "c"]
    if not moved:
        return np.asarray(kind.numeric(*arguments), dtype=float)
    real = [argument if callable(argument) else argument.real for argument in arguments]
    value = _call(kind, *real)
    slopes = {k: _difference(real, k, value) if callable(real[0]) else _slope(kind, real, k) for k in moved}
    # Where a slope is infinite, as that of sqrt(u) is at 0, Newton's method does better without it.
    changes = [slope * arguments[k].imag for k, slope in slopes.items()]
    return value + 1j * sum(np.where(np.isfinite(change), change, 0.0) for change in changes)


def _slope(kind: type[Function], arguments: list[Values], index: int) -> Values:
    return evaluate(
        _slope_formula(kind, len(arguments), index), dict(zip(map(str, _ARGUMENTS), arguments, strict=False))
    )


@cache
def _slope_formula(kind: Any, count: int, index: int) -> Expr:
    return kind(*_ARGUMENTS[:count]).slope(index)


def _difference(arguments: list[Values], index: int, value: Values) -> Values:
    step = 1e-7 * (np.abs(arguments[index]).max() or 1.0)
    return (_call(Call, *arguments[:index], arguments[index] + step, *arguments[index + 1 :]) - value) / step
