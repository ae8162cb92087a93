"""Chebyshev collocation with scipy's Radau integrator. It shares no discretisation with the other schemes."""

import copy
import math
from typing import Any

import numpy as np

from ..problems import Problem
from ..problems.formulas.formula import Array
from ..problems.problem import GEOMETRIES
from .interface.features import FEATURES
from .interface.scheme import IntegrationError, Scheme
from .interface.state import State

_STEP_BUDGET = 20_000


def _differentiation_matrix(z: Array) -> Array:
    weights = (-1.0) ** np.arange(len(z))
    weights[[0, -1]] /= 2
    matrix = weights / weights[:, None] / (z[:, None] - z + np.eye(len(z)))
    return matrix - np.diag(matrix.sum(axis=1))


class _System:
    """Ordinary differential equations for the inner values, g and h. Columns are separate states."""

    def __init__(self, problem: Problem, z: Array) -> None:
        self.problem, self.z = problem, z[1:-1, None]
        self.first = _differentiation_matrix(z)
        self.second = (self.first @ self.first)[1:-1]

    def values(self, t: float, y: Array) -> Array:
        w = np.zeros((len(y), y.shape[1]))
        w[1:-1] = y[:-2]
        w[0] = self.problem.left(t)
        if self.problem.left_kind == "slope":
            w[0] = (w[0] * (y[-1] - y[-2]) - self.first[0, 1:-1] @ y[:-2]) / self.first[0, 0]
        return w

    def __call__(self, t: float, y: Array) -> Array:
        p, z, g, width = self.problem, self.z, y[-2], y[-1] - y[-2]
        w = self.values(t, y)
        u_x, x = self.first @ w / width, g + width * z
        g_speed, h_speed = -p.mu1 * u_x[0], -p.mu2 * u_x[-1]
        change = p.d * (self.second @ w) / width**2 + p.reaction(t, x, w[1:-1])
        if p.has_sources:
            g_speed, h_speed, change = g_speed + p.source_g(t), h_speed + p.source_h(t), change + p.source(t, z)
        velocity = (1 - z) * g_speed + z * h_speed
        if p.dimension > 1:
            velocity += p.d * (p.dimension - 1) / x
        return np.vstack([change + velocity * u_x[1:-1], g_speed, h_speed])

    def jacobian(self, t: float, y: Array) -> Array:
        """Three-point differences are exact for the stiff terms, so their steps can be long and beat round-off."""
        sizes = np.append(np.full(len(y) - 2, 1e-3 * (np.abs(y[:-2]).max() or 1.0)), [1e-5 * (y[-1] - y[-2])] * 2)
        here, near, far = (self(t, y[:, None] + np.diag(count * sizes)) for count in range(3))
        return (4 * near - 3 * here - far) / (2 * sizes)


class Spectral(Scheme):
    """M is the polynomial degree. The integrator picks its own steps, and dt only says when to report."""

    name = "spectral"
    geometries = GEOMETRIES
    features = tuple(FEATURES)
    time_order = math.inf
    space_order = math.inf
    guarantees = ()
    max_M = 256

    def __init__(self, tolerance: float = 1e-10) -> None:
        self.tolerance = tolerance
        self._running: tuple[Problem, float, _System, Any] | None = None

    def nodes(self, M: int) -> Array:
        return np.sin(np.pi * np.arange(M + 1) / (2 * M)) ** 2

    def estimated_seconds(self, M: int, N: int) -> float:
        return 0.3 + 1e-4 * (N + M * M)

    def held_to_tolerance(self, tolerance: float) -> Scheme:
        tightened = copy.copy(self)
        tightened.tolerance = tolerance
        return tightened

    def step(self, problem: Problem, state: State, dt: float) -> State:
        end, receding = state.t + dt, min(problem.mu1, problem.mu2) < 0
        system, integrator = self._integrator(problem, state, end)

        def state_at(t: float, y: Array) -> State:
            return State(float(t), float(y[-2]), float(y[-1]), state.z, system.values(t, y[:, None])[:, 0])

        with np.errstate(all="ignore"):
            for _ in range(_STEP_BUDGET):
                if integrator.t >= end or integrator.status != "running" or not _advance(integrator, receding):
                    break
        if integrator.t < end - 1e-12 * dt:
            raise IntegrationError(state_at(integrator.t, integrator.y))
        new = state_at(end, integrator.dense_output()(end))
        self._running = problem, new.h + new.g + new.w.sum(), system, integrator
        return new

    def _integrator(self, problem: Problem, state: State, end: float) -> tuple[_System, Any]:
        """The integrator of the last step if this one carries on from it, which saves a restart."""
        from scipy.integrate import Radau  # slow to import

        if self._running is not None:
            previous, signature, system, integrator = self._running
            follows = previous is problem and signature == state.h + state.g + state.w.sum()
            if follows and integrator.t_old <= end <= integrator.t_bound * (1 + 1e-13):
                return system, integrator
        system = _System(problem, state.z)
        start = np.concatenate([state.w[1:-1], [state.g, state.h]])
        sizes = np.append(np.full(len(start) - 2, np.abs(state.w).max() or 1.0), [state.h - state.g] * 2)
        options = {
            "rtol": self.tolerance,
            "atol": self.tolerance * sizes / 10,
            "vectorized": True,
            "jac": system.jacobian,
        }
        return system, Radau(system, state.t, start, max(problem.T, end), **options)


def _advance(integrator: Any, receding: bool) -> bool:
    try:
        integrator.step()
    except (ValueError, np.linalg.LinAlgError):  # scipy refuses a Jacobian that has overflowed
        return False
    # Steps this short mean that the front blows up. The integrator would creep toward that for thousands more.
    creeping = receding and integrator.status == "running" and integrator.step_size < 1e-7 * integrator.t
    return integrator.status != "failed" and not creeping
