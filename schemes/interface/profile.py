"""One field at one time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...problems.formulas.formula import Array
from ...problems.theory.sampling import largest

_STENCIL = 6  # nodes; the interpolant is then of higher order than the finite differences that it serves


def chebyshev_nodes(M: int) -> Array:
    return np.sin(np.pi * np.arange(M + 1) / (2 * M)) ** 2


def chebyshev_weights(M: int) -> Array:
    """Return the weights of the barycentric formula on Chebyshev's nodes."""
    weights = np.resize(np.array([1.0, -1.0]), M + 1)
    weights[[0, -1]] /= 2
    return weights


def highest_coefficient(values: Array) -> float:
    """Return the size of the last Chebyshev coefficient, at its largest over these rows of values at the nodes."""
    M = values.shape[1] - 1
    return float(np.abs(values @ chebyshev_weights(M)).max()) / M


@dataclass(frozen=True, eq=False)
class Profile:
    """One field at one time.

    Parameters
    ----------
    left, right : float
        The ends of its domain.
    z : ndarray
        The nodes, between 0 and 1 across the domain.
    w : ndarray
        The values at the nodes.

    Examples
    --------
    >>> import numpy as np
    >>> from frontfix import Profile
    >>> Profile(1.0, 3.0, np.array([0, 0.5, 1]), np.zeros(3)).x.tolist()
    [1.0, 2.0, 3.0]
    """

    left: float
    right: float
    z: Array
    w: Array

    @property
    def x(self) -> Array:
        return self.left * (1 - self.z) + self.right * self.z

    def extreme(self, sign: int) -> float:
        """Return the largest value for the `sign` 1, and the least for -1. It may lie between nodes."""
        node = int(np.argmax(sign * self.w))
        low, high = self.z[max(node - 1, 0)], self.z[min(node + 1, len(self.z) - 1)]
        return sign * max(largest(lambda z: sign * self.at(z), low, high, 65), float(sign * self.w[node]))

    @cached_property
    def _barycentric_weights(self) -> Array | None:
        M = len(self.z) - 1
        is_chebyshev = _STENCIL <= M <= 1024 and np.abs(self.z - chebyshev_nodes(M)).max() < 1e-14
        return chebyshev_weights(M) if is_chebyshev else None

    def at(self, z: Array) -> Array:
        """Return the values at other points: from the polynomial through the nearest nodes, which is exact at a node.

        On Chebyshev's nodes that is the polynomial through them all. Every run calls this, so it does without scipy,
        which is slow to import.
        """
        if (weights := self._barycentric_weights) is not None:
            distances = np.asarray(z)[..., None] - self.z
            on_node = np.abs(distances) < 1e-30
            terms = weights / np.where(on_node, 1.0, distances)
            terms = np.where(on_node.any(axis=-1, keepdims=True), on_node, terms)
            return terms @ self.w / terms.sum(axis=-1)
        count = min(_STENCIL, len(self.z))
        first = np.clip(np.searchsorted(self.z, z) - count // 2, 0, len(self.z) - count)
        nodes = [self.z[first + k] for k in range(count)]
        values = np.zeros(np.shape(z))
        for k, node in enumerate(nodes):
            term = self.w[first + k]
            for other in nodes[:k] + nodes[k + 1 :]:
                term = term * ((z - other) / (node - other))
            values += term
        return values
