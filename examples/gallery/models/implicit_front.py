"""Oxygen consumption, after Crank and Gupta, by backward Euler and central differences with a secant iteration.

The model is in implicit_front.toml. Its front has no law for its speed: it lies where both u and u_x vanish.
"""

from frontfix.schemes import Scheme


class ImplicitFront(Scheme):
    """Each trial front gives a linear problem with u = 0 there. The secant method finds the one with u_x = 0 too."""

    geometries = ("general",)
    time_order = 1
    space_order = 2
    guarantees = ()

    def step(self, model, state, dt):
        p, t, u = model.parameters, state.t + dt, state.fields["u"]
        known = u.w + dt * (model.source("fields.u.equation")(t, u.z) - p["k"])
        left_slope = model.source("fields.u.left")(t) - p["q"]
        front_value, front_slope = model.source("fields.u.right")(t), model.source("fronts.s.equation")(t)

        def attempt(s):
            """Return the new values if the front moves to s, and the miss in their slope there."""
            dx = (s - u.left) * u.z[1]
            diffusion, drift = dt * p["d"] / dx**2, u.z * (s - u.right) / (2 * dx)
            lower, upper = drift - diffusion, -drift - diffusion
            diagonal, rhs = 1 - lower - upper, known.copy()
            # A ghost node beyond the left end gives the slope there to second order.
            upper[0] += lower[0]
            rhs[0] += 2 * dx * lower[0] * left_slope
            lower[-1], diagonal[-1], rhs[-1] = 0, 1, front_value
            w = self.solve(lower, diagonal, upper, rhs)
            return w, (3 * w[-1] - 4 * w[-2] + w[-3]) / (2 * dx) - front_slope

        # The first change and the tolerance scale with the width, so the unit of length does not matter.
        s, width = u.right, u.right - u.left
        change, miss = 1e-5 * width, attempt(s)[1]
        for _ in range(50):
            s += change
            if s <= u.left:
                break
            w, new_miss = attempt(s)
            if abs(change) < 1e-10 * width or new_miss == 0:
                return state.after(dt, u=w, s=s)
            change, miss = change * new_miss / (miss - new_miss), new_miss
        raise RuntimeError(f"no front found at t = {t:g}: the oxygen has run out, or the step is too long")
