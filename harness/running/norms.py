"""Weighted norms, and differences between solutions at equal z."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...problems import Problem
from ...problems.formulas.formula import Array
from ...schemes.interface.model_state import ModelState
from ...schemes.interface.profile import Profile
from ...schemes.interface.state import AnyState

NORMS = ("max", "l2", "front")


def trapezoid_weights(z: Array) -> Array:
    """The share of [0, 1] that is nearest to each node."""
    return np.diff(np.concatenate([[0.0], (z[1:] + z[:-1]) / 2, [1.0]]))


def weighted_norm(profile: Profile, dimension: int) -> float:
    """With the paper's weights: half at an end, and (x / right)^(dimension - 1) in a ball or a shell."""
    largest = float(np.abs(profile.w).max())
    weights = trapezoid_weights(profile.z)
    if dimension > 1:
        weights = weights * np.abs(profile.x / profile.right) ** (dimension - 1)
    with np.errstate(all="ignore"):
        return largest * float(np.sqrt(weights @ (profile.w / (largest or 1.0)) ** 2))


def stability_weights(problem: Problem, z: Array) -> Array:
    """The same in the paper's geometries. In other dimensions, the weights for which its proof goes through."""
    weights = trapezoid_weights(z)
    if problem.geometry == "radial":
        weights[0] = 0.0
        for shift in range(problem.dimension - 1):
            weights *= z + shift * z[1]
    return weights


def difference(state: AnyState, other: AnyState, factor: float = 1.0) -> ModelState:
    """factor * (state - other), on the domains and the nodes of `state`."""
    theirs, numbers = other.fields, other.numbers
    return ModelState(
        t=state.t,
        fields={
            name: Profile(own.left, own.right, own.z, factor * (own.w - theirs[name].at(own.z)))
            for name, own in state.fields.items()
        },
        fronts={name: factor * (value - numbers[name]) for name, value in state.fronts.items()},
        scalars={name: factor * (value - numbers[name]) for name, value in state.scalars.items()},
    )


def sizes(problem: Problem, error: AnyState) -> dict[str, float]:
    """The worst of the fields in each norm, and the worst of the fronts. np.max keeps a NaN, where max drops it."""
    profiles = error.fields.values()
    return {
        "max": float(np.max([np.abs(profile.w).max() for profile in profiles])),
        "l2": float(np.max([weighted_norm(profile, problem.dimension) for profile in profiles])),
        "front": float(np.max(np.abs([0.0, *error.fronts.values()]))),
    }


@dataclass(frozen=True)
class Scale:
    """The size of each unknown of a solution, against which its errors are small or large. Fronts share the width."""

    sizes: dict[str, float]
    u: float
    width: float

    @classmethod
    def of(cls, *states: AnyState) -> "Scale":
        """The largest over these states."""
        profiles = [item for state in states for item in state.fields.items()]
        width = max(max(each.right - each.left, abs(each.left), abs(each.right)) for _, each in profiles)
        found = {name: max(float(np.abs(s.fields[name].w).max()) for s in states) for name in states[0].fields}
        height = max(found.values()) or 1.0
        found |= {name: max(abs(state.scalars[name]) for state in states) for name in states[0].scalars}
        found |= dict.fromkeys(states[0].fronts, width)
        return cls(sizes={name: size or 1.0 for name, size in found.items()}, u=height, width=width)

    def for_norm(self, norm: str) -> float:
        return self.width if norm == "front" else self.u

    def flatten(self, error: AnyState, nodes: Mapping[str, Array]) -> Array:
        """An error as one dimensionless vector: each field at its `nodes`, then the fronts and the scalars."""
        fields = [profile.at(nodes[name]) / self.sizes[name] for name, profile in error.fields.items()]
        return np.concatenate([*fields, [value / self.sizes[name] for name, value in error.numbers.items()]])


def round_off(problem: Problem, M: int, N: int) -> float:
    """Relative rounding error of a run: each step rounds the values, and matrix entries of size d dt / dx^2."""
    stiffness = problem.d * problem.T * (M / (problem.h0 - problem.g0)) ** 2
    return 2.0**-52 * (1000 + 4 * N + 4 * stiffness)
