"""Guesses where a logistic threshold lies. A guess only chooses which run to make next; nothing rests on it.

At the threshold the front comes to rest just at the critical size. While u is small, the front slows by the decay
rate of u for each unit of ground that it gains. So each state foretells the speed that will be left at the critical
size, and near the threshold that is proportional to the parameter's distance from it.
"""

import math
from collections.abc import Mapping, Sequence

from ..formulas.formula import Array
from ..problem import Problem
from .kinetics import Kinetics
from .modes import first_zero


def spare_speed(problem: Problem, f: Kinetics, x: Array, u: Array) -> float:
    """Return by how much the front is faster than it need be to spread.

    That is negative if it will stop short, and NaN for a bistable reaction.
    """
    if f.allee is not None:
        return math.nan
    size, speed = x[-1], problem.mu2 * u[-2] / (x[-1] - x[-2])
    if problem.geometry == "two-front":
        size, speed = (x[-1] - x[0]) / 2, (speed + problem.mu1 * u[1] / (x[1] - x[0])) / 2
    critical = first_zero(problem.dimension) * math.sqrt(problem.d / f.rate)
    return float(speed - f.rate * (critical - size) ** 2 / size)


def guess_threshold(spare_speeds: Mapping[float, Sequence[float]]) -> float:
    """Estimate the threshold from the spare speeds of the run for each value, or return NaN.

    The later a speed, the truer it is.
    """
    (a, shorter), (b, longer) = sorted(spare_speeds.items(), key=lambda run: len(run[1]))[-2:]
    slope = (longer[len(shorter) - 1] - shorter[-1]) / (b - a) if shorter else 0.0
    return b - longer[-1] / slope if slope else math.nan
