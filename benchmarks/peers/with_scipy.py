"""python with_scipy.py PROBLEM M RTOL: the front, by second-order differences in z = x / h and solve_ivp.

Cell centres need a third of the points that nodes do, and Radau is faster here than BDF.
"""

import sys

import numpy as np
from equations import PROBLEMS
from scipy import sparse
from scipy.integrate import solve_ivp

problem, M, rtol = PROBLEMS[sys.argv[1]], int(sys.argv[2]), float(sys.argv[3])
z, species = (np.arange(M) + 0.5) / M, len(problem.pushes)
diffusivities, pushes = np.array(problem.diffusivities)[:, None], np.array(problem.pushes)
padded = np.zeros((species, M + 2))


def rate(t, y):
    w, h = y[:-1].reshape(species, M), y[-1]
    padded[:, 0], padded[:, 1:-1], padded[:, -1] = w[:, 0], w, -w[:, -1]
    speed = pushes @ w[:, -1] * 2 * M / h
    behind, ahead = padded[:, :-2], padded[:, 2:]
    change = diffusivities * (M / h) ** 2 * (ahead - 2 * w + behind) + z * (speed * M / (2 * h)) * (ahead - behind)
    return np.append(change + problem.reactions(*w), speed)


# Bands within a species, diagonals between species, and full columns for what sets the front's speed.
size = species * M + 1
pattern = sparse.diags([1.0] * 5, [-M, -1, 0, 1, M], shape=(size, size), format="lil")
pattern[:, [size - 1, *(k * M - 1 for k in range(1, species + 1))]] = 1
start = np.append(problem.initial(z), problem.h0)
print(solve_ivp(rate, (0, problem.T), start, "Radau", [problem.T], rtol=rtol, atol=rtol, jac_sparsity=pattern).y[-1, 0])
