"""Two competitors, by a splitting that moves, reacts and diffuses in turn."""

import numpy as np

from frontfix.schemes import Scheme


class Rivals(Scheme):
    """The profiles are interpolated onto the stretched mesh, so there is no drift term."""

    geometries = ("general",)
    time_order = 1
    space_order = 1
    guarantees = ()

    def step(self, model, state, dt):
        p, t, z = model.parameters, state.t + dt, state.fields["u"].z
        u, v, old = state.fields["u"].w, state.fields["v"].w, state.numbers["h"]
        push = (u[-2] - u[-1]) + p["rho"] * (v[-2] - v[-1])
        speed = p["mu"] * push / (old * z[1]) + model.source("fronts.h.equation")(t)
        h = old + dt * speed
        dx = h * z[1]
        u, v = (np.interp(z * h, z * old, w) for w in (u, v))

        def diffuse(name, w, d, gain):
            off = np.full_like(z, -dt * d / dx**2)
            lower, diagonal, upper = off.copy(), 1 - 2 * off, off.copy()
            rhs = w + dt * (gain + model.source(f"fields.{name}.equation")(t, z))
            # The wall takes a one-sided difference, and the edge is held.
            diagonal[0], upper[0] = 1, -1
            rhs[0] = -dx * model.source(f"fields.{name}.left")(t)
            lower[-1], diagonal[-1] = 0, 1
            rhs[-1] = model.source(f"fields.{name}.right")(t)
            return self.solve(lower, diagonal, upper, rhs)

        gain_u = p["r1"] * u * (1 - u - p["a12"] * v)
        gain_v = p["r2"] * v * (1 - 0.8 * v - p["a21"] * u)
        new_u = diffuse("u", u, p["d1"], gain_u)
        new_v = diffuse("v", v, p["d2"], gain_v)
        return state.after(dt, u=new_u, v=new_v, h=h)
