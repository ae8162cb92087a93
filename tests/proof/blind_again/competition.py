"""Two competitors with a front each, on two grids that see each other by interpolation."""

import numpy as np

from frontfix.schemes import Scheme


class Competition(Scheme):
    """Implicit diffusion and upwind drift, with explicit reactions and fronts."""

    geometries = ("general",)
    time_order = 1
    space_order = 1
    guarantees = ()

    def step(self, model, state, dt):
        p, t = model.parameters, state.t + dt
        u, v = state.fields["u"], state.fields["v"]
        z = u.z
        dz = z[1]

        def move(name, w, mu):
            front = state.numbers[name]
            speed = mu * w[-2] / (front * dz) - p["erosion"]
            speed += model.source(f"fronts.{name}.equation")(t)
            return front + dt * speed, speed

        def advance(name, w, d, reaction, front, speed):
            dx = front * dz
            drift = dt * z[:-1] * speed / dx
            lower = -dt * d / dx**2 + np.minimum(drift, 0)
            upper = -dt * d / dx**2 - np.maximum(drift, 0)
            diagonal = 1 - lower - upper
            upper[0] += lower[0]  # The wall reflects.
            rhs = w + dt * (reaction + model.source(f"fields.{name}.equation")(t, z))
            inner = self.solve(lower, diagonal, upper, rhs[:-1])
            return np.append(inner, 0.0)

        # A species is absent beyond its own front.
        v_seen = np.interp(u.x, v.x, v.w, right=0.0)
        u_seen = np.interp(v.x, u.x, u.w, right=0.0)
        f = u.w * (1 - u.w - 0.6 * v_seen)
        g = p["growth"] * v.w * (1 - v.w - 0.4 * u_seen)

        s1, speed1 = move("s1", u.w, p["mu1"])
        s2, speed2 = move("s2", v.w, p["mu2"])
        new_u = advance("u", u.w, p["d1"], f, s1, speed1)
        new_v = advance("v", v.w, p["d2"], g, s2, speed2)
        return state.after(dt, u=new_u, v=new_v, s1=s1, s2=s2)
