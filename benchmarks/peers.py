"""What frontfix is timed against."""

import numpy as np
from scipy.linalg.lapack import dgtsv


def lapack_loop(problem, M, N):
    """The paper's scheme for one of its examples, in numpy with LAPACK's dgtsv. Returns h at T.

    It is tuned: no checks, no allocation in the loop, rows scaled to save passes, and the reaction written in.
    """
    dt, d, mu, g, h, names = problem.T / N, problem.d, problem.mu, problem.g0, problem.h0, problem.parameters
    z = np.arange(M) / M
    w = problem.initial(g + (h - g) * z)
    lower, diagonal, upper, spare = np.empty((4, M))
    two_fronts, radial = problem.geometry == "two-front", problem.geometry == "radial"
    nodes, from_right, curved = z * M, (1 - z) * M, 1 + 1 / np.maximum(z * M, 1)
    for _ in range(N):
        if two_fronts:
            left, right = dt * mu * M * w[1] / (h - g), dt * mu * M * w[-1] / (h - g)
            g, h = g - left, h + right
            diffusion = dt * d * (M / (h - g)) ** 2
            np.multiply(from_right, -left / (h - g), out=lower)
            lower -= diffusion
            np.multiply(nodes, -right / (h - g), out=upper)
            upper -= diffusion
            np.subtract(1.0, upper, out=diagonal)
            diagonal -= lower
            np.subtract(1 + names["theta"], w, out=spare)
            spare *= w
            spare *= dt
            spare += 1 - dt * names["theta"]
            upper[0] = 0.0
        else:
            growth = 2 * dt * mu * M * w[-1]
            h = (h * h + growth) ** 0.5
            diffusion = dt * d * (M / h) ** 2
            lower.fill(-diffusion)
            np.multiply(nodes, -growth / (2 * h * h), out=upper)
            upper -= np.multiply(curved, diffusion, out=spare) if radial else diffusion
            np.subtract(1 + diffusion, upper, out=diagonal)
            np.multiply(w, -dt * names["b"], out=spare)
            spare += 1 + dt * names["a"]
            upper[0] *= 2
        w *= spare
        if radial:
            diagonal[0], upper[0], w[0] = 1.0, -1.0, 0.0
        w = dgtsv(lower[1:], diagonal, upper[:-1], w, True, True, True, True)[3]
    return h


def py_pde_run(M, solver, dt=None, **options):
    """A function that solves the spreading run of example 4.1 with py-pde, in z, and returns h at T = 1."""
    import pde

    grid, ends = pde.CartesianGrid([[0, 1]], M), {"x-": {"derivative": 0}, "x+": {"value": 0}}
    z = grid.axes_coords[0]

    class Transformed(pde.PDEBase):
        """py-pde has no scalar unknowns, so R = h^2 is the first entry of a second field."""

        def make_evolution_rate(self, state, backend):
            laplace, gradient = (grid.make_operator(name, bc=ends, backend=backend) for name in ("laplace", "gradient"))

            def rate(data, t=0.0):
                w, R, change = data[0], data[1, 0], np.zeros_like(data)
                change[1, 0] = growth = 4 * M * w[-1]  # -2 w_z, by the ghost cell that the operators use
                change[0] = (laplace(w) + 0.5 * growth * z * gradient(w)[0]) / R + w * (2 - w)
                return change

            return rate

        def evolution_rate(self, state, t=0.0):
            raise NotImplementedError("only the compiled form is timed")

    start = pde.FieldCollection([pde.ScalarField(grid, np.cos(np.pi * z / 2)), pde.ScalarField(grid, 16.0)])
    stepper = pde.solvers.base.SolverBase.from_name(solver, Transformed(), backend="numba", **options).make_stepper(
        start, dt
    )

    def run():
        state = start.copy()
        stepper(state, 0.0, 1.0)
        return state.data[1, 0] ** 0.5

    return run
