"""Galerkin's method with linear elements on the fixed domain, assembled into a sparse matrix.

After J. A. Nitsche, in Recent Advances in Numerical Analysis (Academic Press, 1978) 119-142.
"""

import numpy as np
from scipy.sparse import csc_array

from frontfix.schemes import Scheme

POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # Gauss's, on an element of length 1
SHAPES = np.array([1 - POINTS, POINTS])  # [function, point]
SLOPES = np.array([-1.0, 1.0])


class FiniteElements(Scheme):
    """BDF2, with the speeds and the reaction extrapolated. The first step is backward Euler."""

    geometries = ("one-front", "two-front")
    features = ("varying-reaction", "left-value", "left-slope", "receding")
    time_order = 2
    space_order = 2
    guarantees = ()

    before = None

    def step(self, problem, state, dt):
        now = np.append(state.w, [state.g, state.h])
        if self.before is None:
            tau, base, ahead = dt, now, now
        else:
            tau, base, ahead = 2 * dt / 3, (4 * now - self.before) / 3, 2 * now - self.before
        self.before = now

        t, dz, guess = state.t + dt, state.z[1], ahead[:-2]
        slopes = np.gradient(guess, dz * (ahead[-1] - ahead[-2]), edge_order=2)
        g_speed = problem.source_g(t) - problem.mu1 * slopes[0]
        h_speed = problem.source_h(t) - problem.mu2 * slopes[-1]
        g, h = base[-2] + tau * g_speed, base[-1] + tau * h_speed
        dx = (h - g) * dz

        # Each array has a row for each element. The equations are divided by dx.
        ends = np.arange(len(guess) - 1)[:, None] + np.arange(2)
        z = state.z[ends] @ SHAPES
        forcing = problem.reaction(t, g + (h - g) * z, guess[ends] @ SHAPES) + problem.source(t, z)
        loads = (base[ends] @ SHAPES + tau * forcing) @ SHAPES.T / 2
        carried = ((1 - z) * g_speed + z * h_speed) @ SHAPES.T / (2 * dx)
        stiffness = problem.d * np.outer(SLOPES, SLOPES) / dx**2
        blocks = SHAPES @ SHAPES.T / 2 + tau * (stiffness - carried[:, :, None] * SLOPES)

        rhs = np.bincount(ends.ravel(), loads.ravel())
        blocks[-1, 1], rhs[-1] = (0, 1), 0
        if problem.left_kind == "value":
            blocks[0, 0], rhs[0] = (1, 0), problem.left(t)
        else:
            rhs[0] -= tau * problem.d * problem.left(t) / dx
        matrix = csc_array((blocks.ravel(), (np.repeat(ends, 2), np.tile(ends, 2).ravel())))
        return state.after(dt, w=self.solve_matrix(matrix, rhs), g=g, h=h)
