"""A seasonal invasion, by a Crank-Nicolson predictor and corrector."""

import numpy as np

from frontfix.schemes import Scheme


class Seasons(Scheme):
    """A half step of backward Euler is iterated, and then extended to the full step."""

    geometries = ("general",)
    time_order = 2
    space_order = 2
    guarantees = ()

    def step(self, model, state, dt):
        p = model.parameters
        z, u, h = state.fields["u"].z, state.fields["u"].w, state.numbers["h"]
        dz, half = z[1], dt / 2
        t = state.t + half
        season = 1 + p["swing"] * np.sin(2 * np.pi * t / p["period"])
        w, middle = u, h
        for _ in range(3):
            speed = -p["mu"] * (w[-3] - 4 * w[-2]) / (2 * dz * middle)
            middle = h + half * speed
            x = z * middle
            net = p["growth"] * season - p["decline"] * x - p["harvest"]
            rhs = u + half * w * (net - p["crowding"] * w)
            a = half * p["d"] / (middle * dz) ** 2
            b = half * z[:-1] * speed / (2 * middle * dz)
            lower, diagonal, upper = b - a, np.full_like(b, 1 + 2 * a), -a - b
            # The node beyond the wall mirrors the first one inside.
            upper[0] += lower[0]
            w = np.append(self.solve(lower, diagonal, upper, rhs[:-1]), 0.0)
        return state.after(dt, u=2 * w - u, h=2 * middle - h)
