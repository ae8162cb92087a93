"""Front tracking on a fixed grid: the front lies between the grid's points, and nodes come and go as it passes.

J. Crank, Quart. J. Mech. Appl. Math. 10 (1957) 220-231. S. Liu, Y. Du and X. Liu, Int. J. Comput. Math. 97 (2020)
959-979, use it for these equations.
"""

import numpy as np

from frontfix.schemes import Scheme


class FrontTracking(Scheme):
    """Backward Euler in x itself, so there is no advection. The last cell is 0.5 to 1.5 times as wide as the rest."""

    geometries = ("one-front", "radial")
    features = ("varying-reaction", "any-dimension", "receding")
    time_order = 1
    space_order = 2
    guarantees = ()

    dx = None

    def step(self, problem, state, dt):
        t, n = state.t + dt, problem.dimension
        self.dx = self.dx or state.x[1]
        slope = np.gradient(state.w[-3:], state.x[-3:], edge_order=2)[-1]
        h = state.h + dt * (problem.source_h(t) - problem.mu * slope)
        x = np.append(self.dx * np.arange(max(np.rint(h / self.dx), 2)), h)

        # On ground that the front has just won, the old solution goes on along its tangent.
        inner = x[:-1]
        old = np.interp(inner, state.x, state.w) + slope * np.maximum(inner - state.h, 0)
        faces = (inner + x[1:]) / 2
        volumes = np.diff(faces**n, prepend=0) / n
        conducted = dt * problem.d * faces ** (n - 1) / np.diff(x)
        lower, upper = -np.append(0, conducted[:-1]) / volumes, -conducted / volumes
        rhs = old + dt * (problem.reaction(t, inner, old) + problem.source(t, inner / h))
        return state.after(dt, w=np.append(self.solve(lower, 1 - lower - upper, upper, rhs), 0), h=h, x=x)
