"""Chebyshev collocation on the fixed domain, with a dense matrix and fixed steps of BDF2.

After R. Spall, Int. J. Heat Mass Transfer 38 (1995) 2743-2748. The differentiation matrix is the barycentric one:
J.-P. Berrut and L. N. Trefethen, SIAM Review 46 (2004) 501-517.
"""

import math

import numpy as np

from frontfix.schemes import Scheme


def differentiation_matrix(z):
    weights = (-1.0) ** np.arange(len(z))
    weights[[0, -1]] /= 2
    matrix = weights / weights[:, None] / (z[:, None] - z + np.eye(len(z)))
    return matrix - np.diag(matrix.sum(axis=1))


class Chebyshev(Scheme):
    """M is the degree. The speeds and the reaction come from an extrapolated state."""

    geometries = ("one-front", "two-front", "radial")
    features = ("varying-reaction", "any-dimension", "left-value", "left-slope", "receding")
    time_order = 2
    space_order = math.inf
    guarantees = ()

    history = None

    def nodes(self, M):
        return (1 - np.cos(np.pi * np.arange(M + 1) / M)) / 2

    def step(self, problem, state, dt):
        t, z = state.t + dt, state.z
        now = np.append([state.g, state.h], state.w)
        if self.history is None:
            self.first = differentiation_matrix(z)
            self.second = self.first @ self.first
            tau, base, ahead = dt, now, now
        else:
            tau, base, ahead = 2 * dt / 3, (4 * now - self.history) / 3, 2 * now - self.history
        self.history = now

        slopes = self.first @ ahead[2:] / (ahead[1] - ahead[0])
        g_speed = problem.source_g(t) - problem.mu1 * slopes[0]
        h_speed = problem.source_h(t) - problem.mu2 * slopes[-1]
        g, h = base[0] + tau * g_speed, base[1] + tau * h_speed
        x, width = g + (h - g) * z, h - g
        velocity = (1 - z) * g_speed + z * h_speed
        if problem.geometry == "radial":
            velocity[1:] += problem.d * (problem.dimension - 1) / x[1:]

        identity = np.eye(len(z))
        matrix = identity - tau * (problem.d * self.second / width**2 + velocity[:, None] * self.first / width)
        rhs = base[2:] + tau * (problem.reaction(t, x, ahead[2:]) + problem.source(t, z))
        matrix[0] = identity[0] if problem.left_kind == "value" else self.first[0] / width
        matrix[-1], rhs[0], rhs[-1] = identity[-1], problem.left(t), 0
        return state.after(dt, w=self.solve_matrix(matrix, rhs), g=g, h=h)
