"""Density-dependent diffusion with seasonal growth and a Stefan front, by backward Euler with lagged coefficients.

The model is in nonlinear_diffusion.toml.
"""

import numpy as np

from frontfix.schemes import Scheme


class NonlinearDiffusion(Scheme):
    """Central differences of fluxes. The diffusivity, the reaction and the speed use the old values."""

    geometries = ("general",)
    time_order = 1
    space_order = 2
    guarantees = ()

    def step(self, model, state, dt):
        p, t, u = model.parameters, state.t + dt, state.fields["u"]
        z, w = u.z, u.w
        slope = (3 * w[-1] - 4 * w[-2] + w[-3]) / (2 * (u.right - u.left) * z[1])
        speed = model.source("fronts.h.equation")(t) - p["mu"] * slope
        h = state.numbers["h"] + dt * speed
        dx = (h - u.left) * z[1]

        diffusivity = p["d"] * (1 + p["b"] * w**2)
        faces = dt * (diffusivity[:-1] + diffusivity[1:]) / (2 * dx**2)
        drift = dt * z * speed / (2 * dx)
        lower, upper = drift - np.append(0, faces), -drift - np.append(faces, 0)
        reaction = w * (p["a"] + p["season"] * np.sin(p["omega"] * t) - p["c"] * w)
        rhs = w + dt * (reaction + model.source("fields.u.equation")(t, z))

        # The first node has half a cell, so the fluxes through its two faces count double.
        upper[0] *= 2
        rhs[0] -= 2 * dt * diffusivity[0] * model.source("fields.u.left")(t) / dx
        diagonal = 1 - lower - upper
        lower[-1], diagonal[-1], rhs[-1] = 0, 1, model.source("fields.u.right")(t)
        return state.after(dt, u=self.solve(lower, diagonal, upper, rhs), h=h)
