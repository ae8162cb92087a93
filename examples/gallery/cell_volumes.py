"""Cell-centred finite volumes that stretch with the domain, in conservative form.

After T. C. Illingworth and I. O. Golosnoy, J. Comput. Phys. 209 (2005) 207-225.
"""

import numpy as np

from frontfix.schemes import Scheme


class CellVolumes(Scheme):
    """Backward Euler. What a moving face sweeps up is taken from the cell that it moves into."""

    geometries = ("one-front", "radial")
    features = ("varying-reaction", "any-dimension", "left-value", "left-slope", "receding")
    time_order = 1
    space_order = 1
    guarantees = ("positivity", "monotonicity", "m-matrix")

    def nodes(self, M):
        return (np.arange(M) + 0.5) / M

    def step(self, problem, state, dt):
        t, w, n = state.t + dt, state.w, problem.dimension
        M = len(w)
        h = state.h + dt * (problem.mu * w[-1] / (state.h - state.x[-1]) + problem.source_h(t))

        faces = np.arange(M + 1) / M
        old_ball, new_ball = (state.h * faces) ** n / n, (h * faces) ** n / n
        swept = new_ball - old_ball
        distances = h * np.diff(np.concatenate([[0], state.z, [1]]))
        conducted = dt * problem.d * (h * faces) ** (n - 1) / distances
        rhs = np.diff(old_ball) * (w + dt * (problem.reaction(state.t, state.x, w) + problem.source(t, state.z)))
        if problem.left_kind == "value":
            rhs[0] += conducted[0] * problem.left(t)
        else:
            conducted[0] = 0
            rhs[0] -= dt * problem.d * problem.left(t)

        # Through each face, the weights of the value outside it and of the value inside it.
        inward, outward = conducted + np.maximum(swept, 0), conducted - np.minimum(swept, 0)
        diagonal = np.diff(new_ball) + inward[:-1] + outward[1:]
        return state.after(dt, w=self.solve(-outward[:-1], diagonal, -inward[1:], rhs), h=h)
