"""A molten layer that settles, with fully implicit steps that may be long."""

import numpy as np

from frontfix.schemes import Scheme


class MeltLayer(Scheme):
    """Gear's two-step formula, with Newton's method for the speed of the front."""

    geometries = ("general",)
    time_order = 2
    space_order = 2
    guarantees = ()
    earlier = None

    def step(self, model, state, dt):
        p, t = model.parameters, state.t + dt
        z, u, h = state.fields["u"].z, state.fields["u"].w, state.numbers["h"]
        dz = z[1]
        k, u_base, h_base = dt, u, h
        if self.earlier is not None:
            k = 2 * dt / 3
            u_base, h_base = u + (u - self.earlier[0]) / 3, h + (h - self.earlier[1]) / 3
        self.earlier = u.copy(), h

        heating = 3 * t * np.exp(-1.5 * t)
        wall = p["wall"] * (1 - 2 * t * np.exp(-2 * t))

        def attempt(speed):
            """Return the profile for this speed, and by how much it misses the front's law."""
            dx = (h_base + k * speed) * dz
            conduction = k * p["kappa"] / dx**2
            transport = k * z[1:-1] * speed / (2 * dx)
            below, above = transport - conduction, -transport - conduction
            centre = 1 - below - above + k * (p["loss"] - heating)
            rhs = u_base[1:-1].copy()
            rhs[0] -= below[0] * wall
            w = np.concatenate(([wall], self.solve(below, centre, above, rhs), [0.0]))
            flux = (4 * w[-2] - w[-3]) / (2 * dx)
            law = p["beta"] * flux - p["chill"]
            return w, speed - law

        speed = 0.0
        for _ in range(30):
            w, miss = attempt(speed)
            if abs(miss) < 1e-10:
                break
            speed -= miss * 1e-6 / (attempt(speed + 1e-6)[1] - miss)
            speed = max(speed, -0.9 * h_base / k)  # A trial layer keeps some width.
        return state.after(dt, u=w, h=h_base + k * speed)
