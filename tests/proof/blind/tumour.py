"""A tumour spheroid, by the semi-implicit two-step backward formula."""

import numpy as np

from frontfix.schemes import Scheme


class Tumour(Scheme):
    """Diffusion and drift are implicit, and all other rates are taken at an extrapolated state."""

    geometries = ("general",)
    time_order = 2
    space_order = 2
    guarantees = ()
    before = None

    def step(self, model, state, dt):
        p, t, z = model.parameters, state.t + dt, state.fields["c"].z
        dz, n = z[1], model.dimension
        now = np.append(state.fields["c"].w, [state.numbers["R"], state.numbers["S"]])
        if self.before is None:
            k, past, guess = dt, now, now
        else:
            k, past = 2 * dt / 3, (4 * now - self.before) / 3
            guess = 2 * now - self.before
        self.before = now
        c, R, S = guess[:-2], guess[-2], guess[-1]

        births = (c - p["sigma"]) * z**2
        total = dz * (births.sum() - (births[0] + births[-1]) / 2)
        speed = p["mu"] * R * total + model.source("fronts.R.equation")(t)
        bath = p["feed"] * (1 - S) - p["drain"] * S * R
        S = past[-1] + k * (bath + model.source("scalars.S.equation")(t))
        R = past[-2] + k * speed

        a = p["D"] / (R * dz) ** 2
        b = z[:-1] * speed / (2 * R * dz)
        b[1:] += a * (n - 1) * dz / (2 * z[1:-1])
        lower, upper = -k * (a - b), -k * (a + b)
        # At the centre the Laplacian is n times the second derivative.
        lower[0], upper[0] = 0, -2 * n * k * a
        uptake = p["lam"] * c / (1 + c)
        rhs = past[:-2] + k * (model.source("fields.c.equation")(t, z) - uptake)
        rim = S + model.source("fields.c.right")(t)
        rhs[-2] -= upper[-1] * rim
        inner = self.solve(lower, 1 - lower - upper, upper, rhs[:-1])
        return state.after(dt, c=np.append(inner, rim), R=R, S=S)
