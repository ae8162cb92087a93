"""Two Lotka-Volterra competitors that push one front, by central differences and semi-implicit BDF2.

The model is in two_species.toml.
"""

from frontfix.schemes import Scheme


class TwoSpecies(Scheme):
    """Diffusion and drift are implicit. The speed and the reactions come from an extrapolated state."""

    geometries = ("general",)
    time_order = 2
    space_order = 2
    guarantees = ()

    before = None

    def step(self, model, state, dt):
        p, t = model.parameters, state.t + dt
        left, z = state.fields["u"].left, state.fields["u"].z
        now = {"u": state.fields["u"].w, "v": state.fields["v"].w, "h": state.numbers["h"]}
        if self.before is None:
            # One step of backward Euler costs no order.
            tau, base, ahead = dt, now, now
        else:
            tau = 2 * dt / 3
            base = {name: (4 * now[name] - self.before[name]) / 3 for name in now}
            ahead = {name: 2 * now[name] - self.before[name] for name in now}
        self.before = now

        u, v = ahead["u"], ahead["v"]
        push = p["mu"] * (u[-3:] + p["rho"] * v[-3:])
        slope = (3 * push[2] - 4 * push[1] + push[0]) / (2 * (ahead["h"] - left) * z[1])
        speed = model.source("fronts.h.equation")(t) - slope
        h = base["h"] + tau * speed
        dx = (h - left) * z[1]

        def advance(name, d, reaction):
            diffusion, drift = tau * d / dx**2, tau * z * speed / (2 * dx)
            lower, upper = drift - diffusion, -drift - diffusion
            diagonal = 1 - lower - upper
            rhs = base[name] + tau * (reaction + model.source(f"fields.{name}.equation")(t, z))
            # A ghost node beyond the left end gives the slope there to second order.
            upper[0] += lower[0]
            rhs[0] += 2 * dx * lower[0] * model.source(f"fields.{name}.left")(t)
            lower[-1], diagonal[-1], rhs[-1] = 0, 1, model.source(f"fields.{name}.right")(t)
            return self.solve(lower, diagonal, upper, rhs)

        new_u = advance("u", p["d1"], u * (p["a1"] - p["b1"] * u - p["c1"] * v))
        new_v = advance("v", p["d2"], v * (p["a2"] - p["b2"] * v - p["c2"] * u))
        return state.after(dt, u=new_u, v=new_v, h=h)
