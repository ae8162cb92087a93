"""The two-phase Stefan problem between two fixed walls, by backward Euler and central differences.

The model is in two_phases.toml.
"""

from frontfix.schemes import Scheme


class TwoPhases(Scheme):
    """The front moves first, at the old slopes. Each phase then has a tridiagonal solve on its own grid."""

    geometries = ("general",)
    time_order = 1
    space_order = 2
    guarantees = ()

    def step(self, model, state, dt):
        p, t = model.parameters, state.t + dt
        u, v = state.fields["u"], state.fields["v"]

        # Two-point slopes would lower the order in space to 1.
        u_x = (3 * u.w[-1] - 4 * u.w[-2] + u.w[-3]) / (2 * (u.right - u.left) * u.z[1])
        v_x = (4 * v.w[1] - 3 * v.w[0] - v.w[2]) / (2 * (v.right - v.left) * v.z[1])
        speed = (p["k2"] * v_x - p["k1"] * u_x) / p["latent"] + model.source("fronts.s.equation")(t)
        s = state.numbers["s"] + dt * speed

        def advance(name, d, width, velocity, left_value, right_value):
            z, w = state.fields[name].z, state.fields[name].w
            dx = width * z[1]
            diffusion, drift = dt * d / dx**2, dt * velocity / (2 * dx)
            lower, upper = drift - diffusion, -drift - diffusion
            diagonal = 1 - lower - upper
            rhs = w + dt * model.source(f"fields.{name}.equation")(t, z)
            upper[0], diagonal[0], rhs[0] = 0, 1, left_value + model.source(f"fields.{name}.left")(t)
            lower[-1], diagonal[-1], rhs[-1] = 0, 1, right_value + model.source(f"fields.{name}.right")(t)
            return self.solve(lower, diagonal, upper, rhs)

        # The nodes' velocity falls linearly from the front's to 0 at each wall.
        new_u = advance("u", p["d1"], s - u.left, u.z * speed, p["hot"], p["melting"])
        new_v = advance("v", p["d2"], v.right - s, (1 - v.z) * speed, p["melting"], p["cold"])
        return state.after(dt, u=new_u, v=new_v, s=s)
