"""The loop that one run of frontfix is timed against."""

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
