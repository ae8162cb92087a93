"""Weighted norms, and differences between solutions in the fixed coordinate."""

from dataclasses import dataclass

import numpy as np

from ...problems import Problem
from ...problems.formulas.formula import Array
from ...schemes import State

NORMS = ("max", "l2", "front")


def trapezoid_weights(z: Array) -> Array:
    return np.diff(np.concatenate([z[:1], (z[1:] + z[:-1]) / 2, z[-1:]]))


def error_weights(problem: Problem, z: Array) -> Array:
    """The paper's weights: half at a closed end, and z^(dimension - 1) in a ball."""
    return trapezoid_weights(z) * z ** (problem.dimension - 1)


def stability_weights(problem: Problem, z: Array) -> Array:
    """The same in the paper's geometries. In other dimensions, the weights for which its proof goes through."""
    weights = trapezoid_weights(z)
    if problem.geometry == "radial":
        weights[0] = 0.0
        for shift in range(problem.dimension - 1):
            weights *= z + shift * z[1]
    return weights


def values_at(z: Array, w: Array, nodes: Array) -> Array:
    """w at other nodes: picked out where the grids nest, and otherwise from a cubic spline."""
    stride, rest = divmod(len(z) - 1, len(nodes) - 1)
    if stride and not rest and np.abs(z[::stride] - nodes).max() < 1e-13:
        return w[::stride]
    from scipy.interpolate import CubicSpline  # slow to import

    return CubicSpline(z, w)(nodes)


def difference(state: State, other: State) -> State:
    """state - other, on the nodes of `state`."""
    return State(state.t, state.g - other.g, state.h - other.h, state.z, state.w - values_at(other.z, other.w, state.z))


def sizes(problem: Problem, error: State) -> dict[str, float]:
    with np.errstate(all="ignore"):
        largest = float(np.abs(error.w).max())
        scaled = error.w / largest if largest else error.w
        weighted = largest * float(np.sqrt(error_weights(problem, error.z) @ scaled**2))
    return {"max": largest, "l2": weighted, "front": float(np.maximum(abs(error.g), abs(error.h)))}


@dataclass(frozen=True)
class Scale:
    """The size of a solution, against which its errors are small or large."""

    u: float
    width: float

    @classmethod
    def of(cls, state: State) -> "Scale":
        return cls(float(np.abs(state.w).max()) or 1.0, max(state.h - state.g, abs(state.g), abs(state.h)))

    def for_norm(self, norm: str) -> float:
        return self.width if norm == "front" else self.u

    def flatten(self, error: State, nodes: Array) -> Array:
        """An error as one dimensionless vector: the values at `nodes`, then the two fronts."""
        return np.append(values_at(error.z, error.w, nodes) / self.u, [error.g / self.width, error.h / self.width])


def round_off(problem: Problem, M: int, N: int) -> float:
    """Relative rounding error of a run: each step rounds the values, and matrix entries of size d dt / dx^2."""
    stiffness = problem.d * problem.T * (M / (problem.h0 - problem.g0)) ** 2
    return 2.0**-52 * (1000 + 4 * N + 4 * stiffness)
