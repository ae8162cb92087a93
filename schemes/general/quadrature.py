"""Integrals over Chebyshev's nodes."""

from functools import cache

import numpy as np

from ...problems.formulas.formula import Array


@cache
def fejer_weights(M: int) -> Array:
    """Return the weights of Fejér's second rule on [0, 1], which uses only the M - 1 inner nodes."""
    angles, odd = np.pi * np.arange(1, M) / M, np.arange(1, M, 2)
    return 2 / M * np.sin(angles) * (np.sin(np.outer(angles, odd)) @ (1 / odd))
