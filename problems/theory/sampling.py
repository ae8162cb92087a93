"""Searches along an interval, many points at a time. Importing scipy's would double the time of a small run."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..formulas.formula import Array


def largest(function: Callable[[Array], Array], low: float, high: float, points: int = 1001) -> float:
    """Return the maximum on an interval, by sampling and then closing in on the best sample. NaN is passed on."""
    best = -np.inf
    for count in (points, 65, 65):
        sample = np.linspace(low, high, count)
        values = function(sample)
        index = int(np.argmax(values))
        best = np.maximum(best, values[index])
        low, high = sample[max(index - 1, 0)], sample[min(index + 1, count - 1)]
    return float(best)


def first_point(holds: Callable[[Array], NDArray[np.bool_]], low: float, high: float) -> float:
    """Return the least point above `low` >= 0 at which `holds`, to round-off. It must hold somewhere up to `high`."""
    for _ in range(400):  # enough to narrow any interval of floats down to one
        if not high - low > 4e-16 * high:
            break
        points = np.linspace(low, high, 65)
        index = max(int(np.argmax(holds(points))), 1)
        low, high = points[index - 1], points[index]
    return float(high)
