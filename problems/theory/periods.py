"""The period with which a model repeats itself in time."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..formulas import functions as fn
from ..formulas.algebra import Expr
from ..formulas.evaluation import evaluate
from ..formulas.expressions import input_names, nodes, symbol_names
from ..models.model import Model
from .switches import formulas_of

_TURNS = {fn.Sin: 2 * math.pi, fn.Cos: 2 * math.pi, fn.Tan: math.pi, fn.Floor: 1.0}
_MOST_TURNS = 24  # of any one cycle within the common period
_SAMPLES = np.mod(np.sqrt(np.arange(2, 102) + 0.5), 1)  # of a period; none falls on a switch
_SAME = 1e-7  # relative


def period(model: Model) -> float | None:
    """Return the period of the formulas and the pulses that recur: 0 if nothing varies, and None if there is none."""
    timed = [expr for expr in formulas_of(model) if "t" in symbol_names(expr)]
    cycles = [*(each for expr in timed for each in _cycles(expr, model.parameters)), *(p.every for p in model.pulses)]
    if not (cycles := [each for each in cycles if each]):
        return None if timed else 0.0
    common = max(cycles) * math.lcm(
        *(Fraction(max(cycles) / c).limit_denominator(_MOST_TURNS).denominator for c in cycles)
    )
    fits = all(abs(common / each - round(common / each)) < _SAME for each in cycles)
    return common if fits and all(_repeats(expr, common, model.parameters) for expr in timed) else None


def _cycles(expr: Expr, values: dict[str, float]) -> Iterator[float]:
    for node in nodes(expr):
        if node.func in (*_TURNS, fn.Mod) and "t" in symbol_names(node.args[0]):
            known = dict.fromkeys(input_names(node), 1.0) | values | {"t": np.array([0.0, 1.0])}
            turn = _TURNS.get(node.func) or float(np.ravel(evaluate(node.args[1], known))[0])
            if 0 < (rate := abs(float(np.diff(evaluate(node.args[0], known))[0]))) < math.inf:
                yield turn / rate


def _repeats(expr: Expr, length: float, values: dict[str, float]) -> bool:
    known = dict.fromkeys(input_names(expr), 0.3 + _SAMPLES[::-1]) | values
    first, *later = (evaluate(expr, known | {"t": length * (turns + _SAMPLES)}) for turns in (0, 1, 7, 100))
    return all(
        np.allclose(first, each, rtol=_SAME, atol=_SAME * np.nanmax(np.abs(first)), equal_nan=True) for each in later
    )
