"""A dissolving sphere, with the shell around it mapped to the unit interval."""

from frontfix.schemes import Scheme


class Sphere(Scheme):
    """BDF2 and central differences, with three passes between the radius and the field."""

    geometries = ("general",)
    time_order = 2
    space_order = 2
    guarantees = ()
    past = None

    def step(self, model, state, dt):
        p, t = model.parameters, state.t + dt
        D, outer = p["D"], p["outer"]
        z, c, R = state.fields["c"].z, state.fields["c"].w, state.numbers["R"]

        # Each unknown obeys y = y_bar + tau y'. The first step is backward Euler.
        if self.past is None:
            tau, c_bar, R_bar = dt, c, R
            new_c, new_R = c, R
        else:
            c_old, R_old = self.past
            tau, c_bar, R_bar = 2 * dt / 3, (4 * c - c_old) / 3, (4 * R - R_old) / 3
            new_c, new_R = 2 * c - c_old, 2 * R - R_old
        self.past = c.copy(), R

        for _ in range(3):
            dr = (outer - new_R) * z[1]
            gradient = (-3 * new_c[0] + 4 * new_c[1] - new_c[2]) / (2 * dr)
            speed = p["beta"] * D * gradient
            speed += model.source("fronts.R.equation")(t)
            new_R = R_bar + tau * speed

            dr = (outer - new_R) * z[1]
            r = new_R + z * (outer - new_R)
            drift = (model.dimension - 1) * D / r + (1 - z) * speed
            lower = -tau * (D / dr**2 - drift / (2 * dr))
            upper = -tau * (D / dr**2 + drift / (2 * dr))
            diagonal = 1 - lower - upper
            rhs = c_bar + tau * model.source("fields.c.equation")(t, z)

            # The first and last rows hold the end values.
            lower[[0, -1]], diagonal[[0, -1]], upper[[0, -1]] = 0, 1, 0
            surface = p["sat"] * (1 + p["capillary"] / new_R)
            rhs[0] = surface + model.source("fields.c.left")(t)
            rhs[-1] = p["far"] + model.source("fields.c.right")(t)
            new_c = self.solve(lower, diagonal, upper, rhs)
        return state.after(dt, c=new_c, R=new_R)
