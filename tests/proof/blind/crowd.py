"""Density-dependent diffusion, with the diffusivity lagged by one step."""

import numpy as np

from frontfix.schemes import Scheme


class Crowd(Scheme):
    """Fluxes are taken between nodes, and each step needs one linear solve."""

    geometries = ("general",)
    time_order = 1
    space_order = 2
    guarantees = ()

    def step(self, model, state, dt):
        p = model.parameters
        z, u, h = state.fields["u"].z, state.fields["u"].w, state.numbers["h"]
        dz = z[1]
        speed = p["mu"] * (4 * u[-2] - u[-3]) / (2 * dz * h)
        h += dt * speed

        face = (u[:-1] + u[1:]) / 2
        east = (p["d0"] + p["alpha"] * face ** p["m"]) / (h * dz) ** 2
        west = np.append(0, east[:-1])
        # The node at the wall owns half a cell.
        east[0] *= 2
        drift = z[:-1] * speed / (2 * h * dz)
        growth = p["rate"] * u * (1 - u / p["K"])
        lower, upper = -dt * (west - drift), -dt * (east + drift)
        inner = self.solve(lower, 1 + dt * (west + east), upper, (u + dt * growth)[:-1])
        return state.after(dt, u=np.append(inner, 0.0), h=h)
