"""Central differences on Landau's fixed domain, with the Crank-Nicolson rule in its midpoint form.

H. G. Landau, Quart. Appl. Math. 8 (1950) 81-94. J. Crank, Quart. J. Mech. Appl. Math. 10 (1957) 220-231.
"""

from frontfix.schemes import Scheme


class CrankNicolson(Scheme):
    """Half a step of backward Euler gives the middle of the step. Three passes settle the speeds and the reaction."""

    geometries = ("one-front", "two-front", "radial")
    features = ("varying-reaction", "any-dimension", "left-value", "left-slope", "receding")
    time_order = 2
    space_order = 2
    guarantees = ()

    def step(self, problem, state, dt):
        z, half = state.z, dt / 2
        t, g, h, middle = state.t + half, state.g, state.h, state.w
        source, source_g, source_h = problem.source(t, z), problem.source_g(t), problem.source_h(t)
        for _ in range(3):
            dx = (h - g) * z[1]
            # With one front, mu1 and source_g are 0.
            g_speed = source_g - problem.mu1 * (4 * middle[1] - 3 * middle[0] - middle[2]) / (2 * dx)
            h_speed = source_h - problem.mu2 * (3 * middle[-1] - 4 * middle[-2] + middle[-3]) / (2 * dx)
            g, h = state.g + half * g_speed, state.h + half * h_speed
            x, dx = g + (h - g) * z, (h - g) * z[1]

            velocity = (1 - z) * g_speed + z * h_speed
            if problem.geometry == "radial":
                velocity[1:] += problem.d * (problem.dimension - 1) / x[1:]
            diffusion, advection = half * problem.d / dx**2, half * velocity / (2 * dx)
            lower, upper = advection - diffusion, -advection - diffusion
            diagonal = 1 - lower - upper
            rhs = state.w + half * (problem.reaction(t, x, middle) + source)
            if problem.left_kind == "value":
                diagonal[0], upper[0], rhs[0] = 1, 0, (state.w[0] + problem.left(state.t + dt)) / 2
            else:
                # A mirrored node. On the axis the Laplacian is dimension * u_xx.
                upper[0] = -2 * problem.dimension * diffusion
                diagonal[0] = 1 - upper[0]
                rhs[0] += upper[0] * dx * problem.left(t)
            lower[-1], diagonal[-1], rhs[-1] = 0, 1, state.w[-1] / 2
            middle = self.solve(lower, diagonal, upper, rhs)
        return state.after(dt, w=2 * middle - state.w, g=2 * g - state.g, h=2 * h - state.h)
