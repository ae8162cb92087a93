"""Chebyshev's nodes on [0, 1], and weights on them."""

from functools import cache

import numpy as np

from ...problems.formulas.formula import Array


def chebyshev_nodes(M: int) -> Array:
    return np.sin(np.pi * np.arange(M + 1) / (2 * M)) ** 2


def chebyshev_weights(M: int) -> Array:
    """Those of the barycentric formula."""
    weights = (-1.0) ** np.arange(M + 1)
    weights[[0, -1]] /= 2
    return weights


@cache
def fejer_weights(M: int) -> Array:
    """Of Fejér's second rule on [0, 1], which uses only the M - 1 inner nodes."""
    angles, odd = np.pi * np.arange(1, M) / M, np.arange(1, M, 2)
    return 2 / M * np.sin(angles) * (np.sin(np.outer(angles, odd)) @ (1 / odd))
