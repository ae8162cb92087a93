"""An epidemic between two fronts, by implicit upwind differences."""

import numpy as np

from frontfix.schemes import Scheme


class Epidemic(Scheme):
    """The fronts and the reaction are explicit, and the transport is backward Euler."""

    geometries = ("general",)
    time_order = 1
    space_order = 1
    guarantees = ()

    def step(self, model, state, dt):
        p = model.parameters
        z, w = state.fields["I"].z, state.fields["I"].w
        g, h = state.numbers["g"], state.numbers["h"]
        dx = (h - g) * z[1]
        g_speed = -p["mu1"] * w[1] / dx
        h_speed = p["mu2"] * w[-2] / dx
        g, h = g + dt * g_speed, h + dt * h_speed
        dx = (h - g) * z[1]

        # The wind is felt relative to the moving mesh.
        mesh = (1 - z) * g_speed + z * h_speed
        velocity = (p["wind"] - mesh)[1:-1]
        diffusion = p["d"] / dx**2
        lower = -dt * (diffusion + np.maximum(velocity, 0) / dx)
        upper = -dt * (diffusion - np.minimum(velocity, 0) / dx)
        infection = p["beta"] * w * (1 - w)
        removal = p["gamma"] * w + p["cull"] * w**2
        rhs = w + dt * (infection - removal)
        new = np.zeros_like(w)
        new[1:-1] = self.solve(lower, 1 - lower - upper, upper, rhs[1:-1])
        return state.after(dt, I=new, g=g, h=h)
