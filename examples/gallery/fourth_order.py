"""Fourth-order differences with the semi-implicit BDF2 rule, solved as a banded system.

The weights: B. Fornberg, Math. Comp. 51 (1988) 699-706. The rule: U. M. Ascher, S. J. Ruuth and B. T. R. Wetton,
SIAM J. Numer. Anal. 32 (1995) 797-823.
"""

import numpy as np

from frontfix.schemes import Scheme

# Weights on the nodes j - 4 to j + 4, for the first derivative and the second: inside, and beside the left end.
INSIDE = np.array([[0, 0, 1, -8, 0, 8, -1, 0, 0], [0, 0, -1, 16, -30, 16, -1, 0, 0]]) / 12
BESIDE = np.array([[0, 0, 0, -3, -10, 18, -6, 1, 0], [0, 0, 0, 10, -15, -4, 14, -6, 1]]) / 12
END_SLOPE = np.array([-25, 48, -36, 16, -3]) / 12


class FourthOrder(Scheme):
    """The speeds and the reaction are extrapolated. The first step is backward Euler."""

    geometries = ("one-front", "two-front")
    features = ("varying-reaction", "left-value", "left-slope", "receding")
    time_order = 2
    space_order = 4
    guarantees = ()

    before = None

    def step(self, problem, state, dt):
        t, z = state.t + dt, state.z
        dx = (state.h - state.g) * z[1]
        speeds = [-problem.mu1 * END_SLOPE @ state.w[:5] / dx, problem.mu2 * END_SLOPE @ state.w[:-6:-1] / dx]
        now = np.array([state.g, state.h, *state.w])
        explicit = np.append(speeds, problem.reaction(state.t, state.x, state.w))
        if self.before is None:
            tau, base, rates = dt, now, explicit.copy()
        else:
            tau, base, rates = 2 * dt / 3, (4 * now - self.before[0]) / 3, 2 * explicit - self.before[1]
        self.before = now, explicit
        rates += np.append([problem.source_g(t), problem.source_h(t)], problem.source(t, z))
        known = base + tau * rates
        g, h, rhs = known[0], known[1], known[2:]

        dx = (h - g) * z[1]
        first, second = np.repeat(INSIDE[:, :, None], len(z), axis=2)
        first[:, 1], second[:, 1] = BESIDE
        first[:, -2], second[:, -2] = -BESIDE[0, ::-1], BESIDE[1, ::-1]
        bands = -tau * (problem.d * second / dx**2 + ((1 - z) * rates[0] + z * rates[1]) * first / dx)
        bands[:, [0, -1]] = 0
        bands[4] += 1
        rhs[0], rhs[-1] = problem.left(t), 0
        if problem.left_kind == "slope":
            bands[4:, 0], rhs[0] = END_SLOPE, rhs[0] * dx
        return state.after(dt, w=self.solve_matrix(dict(enumerate(bands, start=-4)), rhs), g=g, h=h)
