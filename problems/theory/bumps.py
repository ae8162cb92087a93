"""Stationary bumps of a bistable reaction: lap(u) + f(u) = 0, from a height at the centre down to zero.

All heights are followed together by Gauss collocation. Every bistable run needs them, and scipy's integrators would
take longer to import than such a run takes.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from ..formulas.formula import Array
from ..formulas.gauss import gauss_rule
from .kinetics import Kinetics
from .sampling import first_point

_POINTS = 400  # A bump is kept at so many radii, between which it is nearly straight.
_TOLERANCE = 1e-12  # of the capacity, for each panel
_MOST_PANELS = 2000  # tried; a rough reaction could keep them short for ever
_FARTHEST = 1e4  # in units of 1 / sqrt(|f'(0)|)
# A panel is [-1, 1]. These take values at its nodes to Legendre coefficients: their own, and their integrals'.
_NODES = legendre.leggauss(16)[0]
_FIT = np.linalg.inv(legendre.legvander(_NODES, 15))
_ONCE, _TWICE = legendre.legint(_FIT, lbnd=-1), legendre.legint(_FIT, 2, lbnd=-1)
_AT_NODES = legendre.legvander(_NODES, 17)


@dataclass(frozen=True, eq=False)
class Bumps:
    """For d = 1, a row for each positive steady state that falls from its centre to zero at the last radius."""

    radii: Array
    values: Array


def _panel(f: Kinetics, dimension: int, start: float, half: float, u: Array, slope: Array) -> Array | None:
    """Return the Legendre coefficients of each profile from `start` on, or None if the panel is too long."""
    damping = (dimension - 1) / (start + half * (1 + _NODES))[:, None]
    undamped = np.linalg.inv(np.eye(len(_NODES)) + half * damping * (_AT_NODES[:, :-1] @ _ONCE))
    straight = np.zeros((len(_TWICE), len(u)))
    straight[:2] = u + half * slope, half * slope
    found = straight
    for _ in range(16):
        values = _AT_NODES @ found
        growth = f(values)
        # A panel may reach past the edge, and f need not be defined below zero.
        growth = np.where(np.isfinite(growth) | (values > 0), growth, f.rate * values)
        bending = half**2 * (undamped @ (-growth - damping * slope))
        found, last = straight + _TWICE @ bending, found
        if np.abs(found - last).max() <= 1e-2 * _TOLERANCE * f.capacity:
            return found if np.abs(found[-3:]).max() <= _TOLERANCE * f.capacity else None
    return None


def _sampled(edges: Array, panels: Array) -> tuple[Array, Array]:
    """Return a profile that reaches zero in its last panel, at evenly spaced radii."""
    place = first_point(lambda place: legendre.legval(place - 2, panels[-1]) <= 0, 1.0, 3.0)
    radii = np.linspace(0, np.interp(place, [1, 3], edges[-2:]), _POINTS)
    index = np.clip(np.searchsorted(edges, radii) - 1, 0, len(panels) - 1)
    local = 2 * (radii - edges[index]) / np.diff(edges)[index] - 1
    return radii, np.maximum((legendre.legvander(local, 17) * panels[index]).sum(axis=1), 0.0)


def bumps_of(f: Kinetics, dimension: int, heights: Array) -> Bumps:
    """Return the stationary bumps of these heights.

    A height is left out if its profile turns up again before it reaches zero.
    """
    scale = 1 / math.sqrt(abs(f.rate))
    edges, panels, half = [0.0], [], 0.25 * scale
    falling, u, slope, landed = np.arange(len(heights)), heights, np.zeros(len(heights)), {}
    for _ in range(_MOST_PANELS):
        if not (falling.size and edges[-1] < _FARTHEST * scale and edges[-1] + half > edges[-1]):
            break
        with np.errstate(all="ignore"):
            found = _panel(f, dimension, edges[-1], half, u, slope)
        if found is None:
            half /= 2
            continue
        edges.append(edges[-1] + 2 * half)
        panels.append(np.zeros((len(heights), len(found))))
        panels[-1][falling] = found.T
        u, slope = found.sum(axis=0), legendre.legder(found).sum(axis=0) / half
        below = np.minimum((_AT_NODES @ found).min(axis=0), u) <= 0
        landed |= {row: _sampled(np.array(edges), np.array(panels)[:, row]) for row in falling[below]}
        going = ~below & (slope < 0)
        falling, u, slope, half = falling[going], u[going], slope[going], 1.2 * half
    rows = np.reshape([landed[row] for row in sorted(landed)], (-1, 2, _POINTS))
    return Bumps(rows[:, 0], rows[:, 1])


def _energy(f: Kinetics, levels: Array | float, panels: int = 16) -> Array:
    """Return the integral of f from 0 to each level."""
    shares, weights = gauss_rule(panels)
    return levels * (f(np.multiply.outer(levels, shares)) @ weights)


@lru_cache(maxsize=64)
def bumps(f: Kinetics, dimension: int) -> Bumps:
    """Return the stationary bumps, from low and wide through the narrowest to tall and wide."""
    if f.allee is None or _energy(f, f.capacity, 1024) <= 1e-12 * f.capacity**2 * abs(f.rate):
        return bumps_of(f, dimension, np.empty(0))
    lowest = first_point(lambda levels: _energy(f, levels) > 0, f.allee, f.capacity)
    fractions = np.array([0.02, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99, 0.999, 1 - 1e-5, 1 - 1e-8])
    return bumps_of(f, dimension, lowest + fractions * (f.capacity - lowest))
