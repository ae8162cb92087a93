"""The solution operator of u' = L(t) u, by Radau's method, with the travel that the speeds C(t) u add up to."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ....problems.formulas.formula import Array
from ....schemes.general.radau import NODES, SLOPES

_WEIGHTS = np.linalg.inv(SLOPES[1:, 1:])[-1]
_LAST_COEFFICIENT = np.linalg.inv(chebvander(2 * NODES - 1, len(NODES) - 1))[-1]
_GENTLE = 2.0  # Radau's method follows growth or decay by up to this exponent in one step to nine digits.
_LARGEST_EXPONENT = 600.0  # short of overflow


class Propagator(NamedTuple):
    """The first population becomes `exp(exponent) * matrix` times itself, and moves the fronts by `travel`."""

    matrix: Array
    exponent: float
    travel: Array

    @classmethod
    def identity(cls, size: int, fronts: int) -> "Propagator":
        return cls(np.eye(size), 0.0, np.zeros((fronts, size)))

    @property
    def log_multiplier(self) -> float:
        with np.errstate(divide="ignore"):
            return self.exponent + float(np.log(np.abs(np.linalg.eigvals(self.matrix)).max()))

    def all_travel(self, u: Array) -> Array:
        """Return the fronts' travel over this period and all that follow, if the population u decays."""
        return self.travel @ np.linalg.solve(np.eye(len(u)) - _exp(self.exponent) * self.matrix, u)

    def pulsed(self, pulse: Array) -> "Propagator":
        return self._replace(matrix=pulse @ self.matrix)

    def stepped(self, dt: float, growths: Sequence[Array], speeds: Sequence[Array]) -> "Propagator":
        """Return it one step later, given L and C at the stages.

        The method damps whatever changes fast, and so would turn a long season of growth into decay. Such growth is
        therefore taken out of L, as its principal eigenvalue, and integrated by itself.
        """

        def travel(stages: Array) -> Array:
            return dt * np.einsum("s,sfi,sij->fj", _WEIGHTS, speeds, stages)

        if dt * max(abs(principal_eigenvalue(growths[index])) for index in (0, len(growths) // 2, -1)) <= _GENTLE:
            stages = self._stages(dt, growths)
            return Propagator(stages[-1], self.exponent, self.travel + _exp(self.exponent) * travel(stages))
        rates = np.array([principal_eigenvalue(each) for each in growths])
        stages = self._stages(dt, [each - rate * np.eye(len(each)) for each, rate in zip(growths, rates, strict=True)])
        # Under decay the plain method has the travel right. Under growth it is bounded by that of the largest size.
        gain = dt * float(_WEIGHTS @ np.maximum(rates, 0.0))
        moved = _exp(self.exponent + gain) * travel(stages if gain else self._stages(dt, growths))
        return Propagator(stages[-1], self.exponent + dt * float(_WEIGHTS @ rates), self.travel + moved)

    def _stages(self, dt: float, growths: Sequence[Array]) -> Array:
        count = len(self.matrix)
        system = np.kron(SLOPES[1:, 1:] / dt, np.eye(count))
        for index, each in enumerate(growths):
            system[index * count : (index + 1) * count, index * count : (index + 1) * count] -= each
        return np.linalg.solve(system, np.kron(-SLOPES[1:, :1] / dt, self.matrix)).reshape(-1, count, count)


def last_coefficient(stages: Sequence[Array]) -> float:
    """Return the size of the highest Chebyshev coefficient of what has these values at the stages."""
    return float(np.abs(np.tensordot(_LAST_COEFFICIENT, stages, 1)).max())


def principal_eigenvalue(matrix: Array) -> float:
    return float(np.linalg.eigvals(matrix).real.max())


def condition_number(matrix: Array) -> float:
    """Return by how much the principal eigenvalue magnifies an error in the matrix."""
    pairs = np.linalg.eig(matrix), np.linalg.eig(matrix.T)
    right, left = (vectors[:, np.argmax(np.real(values) + 1e-9 * np.imag(values))] for values, vectors in pairs)
    return 1 / max(float(abs(left @ right)), 1e-300)


def _exp(exponent: float) -> float:
    return math.exp(min(exponent, _LARGEST_EXPONENT))
