"""Two-phase melting with a Robin end, with each phase mapped to the unit interval."""

import numpy as np

from frontfix.schemes import Scheme


class Slab(Scheme):
    """Backward Euler with central differences follows an explicit move of the front."""

    geometries = ("general",)
    time_order = 1
    space_order = 2
    guarantees = ()

    def step(self, model, state, dt):
        p, t, z = model.parameters, state.t + dt, state.fields["u"].z
        u, v, s = state.fields["u"].w, state.fields["v"].w, state.numbers["s"]
        dz, length = z[1], p["L"]
        ux = (3 * u[-1] - 4 * u[-2] + u[-3]) / (2 * dz * s)
        vx = (-3 * v[0] + 4 * v[1] - v[2]) / (2 * dz * (length - s))
        speed = (p["ks"] * vx - p["kl"] * ux) / p["latent"]
        speed += model.source("fronts.s.equation")(t)
        s += dt * speed

        def rows(name, w, k, dx, mesh):
            a, b = dt * k / dx**2, dt * mesh / (2 * dx)
            rhs = w + dt * model.source(f"fields.{name}.equation")(t, z)
            return b - a, np.full_like(z, 1 + 2 * a), -a - b, rhs

        # In the liquid, a ghost node carries the Robin condition.
        dx = s * dz
        lower, diagonal, upper, rhs = rows("u", u, p["kl"], dx, z * speed)
        inflow = p["Bi"] * p["hot"] - model.source("fields.u.left")(t)
        upper[0] += lower[0]
        diagonal[0] -= 2 * dx * p["Bi"] * lower[0]
        rhs[0] -= 2 * dx * inflow * lower[0]
        lower[-1], diagonal[-1] = 0, 1
        rhs[-1] = p["melt"] + model.source("fields.u.right")(t)
        u = self.solve(lower, diagonal, upper, rhs)

        # In the solid, both ends are held.
        dx = (length - s) * dz
        lower, diagonal, upper, rhs = rows("v", v, p["ks"], dx, (1 - z) * speed)
        upper[0], lower[-1], diagonal[[0, -1]] = 0, 0, 1
        rhs[0] = p["melt"] + model.source("fields.v.left")(t)
        rhs[-1] = p["cold"] + model.source("fields.v.right")(t)
        v = self.solve(lower, diagonal, upper, rhs)
        return state.after(dt, u=u, v=v, s=s)
