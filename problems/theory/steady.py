"""The critical size, and the speed of the semi-wave."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from ..formulas.formula import Array
from .bumps import bumps, bumps_of
from .kinetics import Kinetics
from .modes import first_zero


def _root(function: Any, low: float, high: float) -> float:
    root: Any = brentq(function, low, high, xtol=1e-300, rtol=np.float64(1e-13))
    return root


@lru_cache(maxsize=64)
def _narrowest(f: Kinetics, dimension: int) -> float | None:
    family = bumps(f, dimension)
    widths, heights = family.radii[:, -1], family.values[:, 0]
    if not widths.size:
        return None
    best = int(np.argmin(widths))
    bracket = heights[max(best - 1, 0)], heights[min(best + 1, len(heights) - 1)]

    def radius(height: float) -> float:
        found = bumps_of(f, dimension, np.array([height])).radii
        return found[0, -1] if found.size else 2 * widths[best]

    result: Any = minimize_scalar(radius, bounds=bracket, method="bounded", options={"xatol": 1e-7 * f.capacity})
    return float(result.fun)


def critical_size(f: Kinetics, d: float, dimension: int) -> float | None:
    """Return the radius, or half-width, past which a logistic population must spread; for a bistable one, Z_B."""
    size = first_zero(dimension) / math.sqrt(f.rate) if f.allee is None else _narrowest(f, dimension)
    return None if size is None else size * math.sqrt(d)


@lru_cache(maxsize=64)
def spreading_speed(f: Kinetics, d: float, mu: float) -> float | None:
    """Return the c for which d q'' - c q' + f(q) = 0, q(0) = 0, q(inf) = capacity has mu q'(0) = c."""
    if mu == 0:
        return 0.0
    if mu * f.capacity / d <= -1 or (f.allee is not None and not bumps(f, 1).radii.size):
        return None
    capacity, saddle = f.capacity, f.reaction.slope(0.0, 0.0, f.capacity)

    def slope_at_front(c: float) -> float:
        # Follow half the squared slope down from the saddle: it has no singularity where the slope vanishes.
        def change(q: float, energy: Array) -> list[float]:
            return [(c * math.sqrt(2 * max(energy[0], 0.0)) - f(q)) / d]

        def stalls(q: float, energy: Array) -> float:
            return energy[0]

        vars(stalls).update(terminal=True)
        gap = 1e-6 * capacity
        start = max(0.5 * (gap * (math.sqrt(max(c * c - 4 * d * saddle, 0.0)) - c) / (2 * d)) ** 2, 1e-300)
        options = {"rtol": 1e-11, "atol": 1e-6 * start, "events": stalls}
        path = solve_ivp(change, (capacity - gap, 0.0), [start], method="DOP853", **options)
        return math.sqrt(2 * max(path.y[0, -1], 0.0)) if path.status == 0 else 0.0

    def miss(c: float) -> float:
        return c / mu - slope_at_front(c)

    # An advancing front is slower than mu times the slope at rest, and a receding one is faster.
    far = math.copysign(min(abs(mu) * slope_at_front(0.0), math.sqrt(d * abs(f.rate))), mu)
    for _ in range(60):
        if miss(far) >= 0:
            return _root(miss, 0.0, far)
        far *= 2
    return None
