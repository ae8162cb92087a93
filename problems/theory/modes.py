"""The principal Dirichlet eigenfunction of a ball, by its power series.

Every fate needs it, and scipy's Bessel functions would take longer to import than a run takes.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..formulas.formula import Array
from .sampling import first_point

_TERMS = 32  # enough for round-off up to the first zero, in every dimension within the limit


def _radial_wave(dimension: int, radius: Array | float) -> Array:
    """Return the solution of lap(w) = -w with w(0) = 1."""
    k = np.arange(1, _TERMS)
    return np.asarray(polyval(radius**2, np.cumprod([1.0, *(-0.5 / (k * (2 * k + dimension - 2)))])), float)


@lru_cache(maxsize=32)
def first_zero(dimension: int) -> float:
    """Return the radius of the ball whose principal Dirichlet eigenvalue is 1: pi/2, 2.4048..., pi, ..."""
    return first_point(lambda radius: _radial_wave(dimension, radius) <= 0, 0.0, dimension / 2 + 4)


def mode(dimension: int, radius: Array) -> Array:
    """Return the principal eigenfunction of the unit ball, equal to 1 at the centre."""
    angle = first_zero(dimension) * radius
    return np.cos(angle) if dimension == 1 else _radial_wave(dimension, angle)


@lru_cache(maxsize=32)
def mode_slope(dimension: int) -> float:
    """Return the size of that eigenfunction's slope at the edge."""
    edge = first_zero(dimension)
    return float(edge**2 / dimension * _radial_wave(dimension + 2, edge))
