"""The porous-medium equation with growth, in its pressure form and with explicit steps."""

from frontfix.schemes import Scheme


class Colony(Scheme):
    """Forward Euler and central differences on a grid that stretches between the fronts."""

    geometries = ("general",)
    time_order = 1
    space_order = 2
    guarantees = ()

    def max_dt(self, model, M):
        # This suits a width of 2 and a pressure up to 1. Harder states are stepped in parts.
        return 0.4 * (2 / M) ** 2 / max(model.parameters["m"] - 1, 1)

    def step(self, model, state, dt):
        m, rate, wind = (model.parameters[key] for key in ("m", "rate", "wind"))
        z, p = state.fields["p"].z, state.fields["p"].w.copy()
        g, h = state.numbers["g"], state.numbers["h"]
        limit = 0.45 * ((h - g) * z[1]) ** 2 / max((m - 1) * p.max(), 1e-12)
        parts = int(min(dt / limit, 1000)) + 1
        k = dt / parts

        for part in range(parts):
            t = state.t + part * k
            dx = (h - g) * z[1]
            g_dot = wind - (4 * p[1] - p[2]) / (2 * dx)
            h_dot = wind + (4 * p[-2] - p[-3]) / (2 * dx)
            g_dot += model.source("fronts.g.equation")(t)
            h_dot += model.source("fronts.h.equation")(t)

            q = p[1:-1]
            px = (p[2:] - p[:-2]) / (2 * dx)
            pxx = (p[2:] - 2 * q + p[:-2]) / dx**2
            mesh = g_dot + z[1:-1] * (h_dot - g_dot)
            change = (m - 1) * q * pxx + px**2 + (mesh - wind) * px
            change += rate * q * (1 - 0.8 * q)
            change += model.source("fields.p.equation")(t, z[1:-1])
            p[1:-1] = q + k * change
            g, h = g + k * g_dot, h + k * h_dot
        return state.after(dt, p=p, g=g, h=h)
