"""Oxygen consumption, with the depth found by shooting on the second end condition."""

import numpy as np

from frontfix.schemes import Scheme


class Oxygen(Scheme):
    """Backward Euler and central differences, inside a secant iteration for the depth."""

    geometries = ("general",)
    time_order = 1
    space_order = 2
    guarantees = ()

    def trial(self, model, state, dt, depth):
        """Return the profile for a trial depth, and the slope that is left at its end."""
        par = model.parameters
        D, uptake = par["D"], par["uptake"]
        z, old = state.fields["c"].z[:-1], state.fields["c"].w[:-1]
        dx = depth * z[1]
        supply = 0.6 + 0.4 * np.cos(par["omega"] * (state.t + dt))

        r = D * dt / dx**2
        stretch = z * (depth - state.numbers["s"]) / (2 * dx)
        lower, upper = -r + stretch, -r - stretch
        diagonal = np.full(len(z), 1 + 2 * r + dt * par["decay"])
        rhs = old - dt * uptake

        # A ghost node carries the supply through the surface.
        upper[0] = -2 * r
        rhs[0] += 2 * r * dx * supply / D
        c = self.solve(lower, diagonal, upper, rhs)

        # At the front the equation gives the curvature, which corrects the slope.
        slope = -c[-1] / dx + 0.5 * dx * uptake / D
        return np.append(c, 0.0), slope

    def step(self, model, state, dt):
        a = state.numbers["s"]
        b = 0.999 * a
        _, fa = self.trial(model, state, dt, a)
        for _ in range(40):
            c, fb = self.trial(model, state, dt, b)
            if abs(b - a) < 1e-12 * b or fb == fa:
                break
            a, b, fa = b, b - fb * (b - a) / (fb - fa), fb
        return state.after(dt, c=c, s=b)
