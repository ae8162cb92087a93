"""python with_py_pde.py PROBLEM M RTOL: the front, by py-pde in z = x / h, with its stiff solver."""

import sys

import numpy as np
import pde
from equations import PROBLEMS
from scipy import sparse

problem, M, rtol = PROBLEMS[sys.argv[1]], int(sys.argv[2]), float(sys.argv[3])
grid, ends = pde.CartesianGrid([[0, 1]], M), {"x-": {"derivative": 0}, "x+": {"value": 0}}
z, species = grid.axes_coords[0], len(problem.pushes)
# Its numba back end would spend ten times as long on compiling as the whole run takes with this one.
laplace, gradient = (grid.make_operator(name, bc=ends, backend="scipy") for name in ("laplace", "gradient"))


class Transformed(pde.PDEBase):
    """py-pde has no scalar unknowns, so h is the first entry of one more field."""

    def evolution_rate(self, state, t=0.0):
        rate = state.copy()
        rate.data = self.make_evolution_rate(state, None)(state.data)
        return rate

    def make_evolution_rate(self, state, backend):
        return _rate


def _rate(data, t=0.0):
    fields, h, change = data[:-1], data[-1, 0], np.zeros_like(data)
    change[-1, 0] = speed = np.dot(problem.pushes, fields[:, -1]) * 2 * M / h  # by the operators' ghost cell
    for k, (w, growth) in enumerate(zip(fields, problem.reactions(*fields), strict=True)):
        change[k] = problem.diffusivities[k] / h**2 * laplace(w) + speed / h * z * gradient(w)[0] + growth
    return change


# Bands within a species, diagonals between species, and full columns for what sets the front's speed.
size = (species + 1) * M
pattern = sparse.diags([1.0] * 5, [-M, -1, 0, 1, M], shape=(size, size), format="lil")
pattern[:, [species * M, *(k * M - 1 for k in range(1, species + 1))]] = 1
start = pde.FieldCollection([pde.ScalarField(grid, values) for values in (*problem.initial(z), problem.h0)])
options = {"method": "Radau", "rtol": rtol, "atol": rtol, "jac_sparsity": pattern}
print(Transformed().solve(start, problem.T, solver="scipy", backend="numpy", tracker=None, **options).data[-1, 0])
