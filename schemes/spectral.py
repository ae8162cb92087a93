"""Chebyshev collocation, with Radau IIA in time. It shares no discretisation with the other schemes."""

import copy
import math
from contextlib import suppress

import numpy as np

from ..problems.formulas.evaluation import Values
from ..problems.formulas.formula import Array
from ..problems.models.model import Model
from ..problems.models.parts import KernelIntegral
from ..problems.theory.kinks import most_cuts
from .general.adaptive import Adaptive
from .general.kernel_sum import Rule
from .general.quadrature import fejer_weights
from .general.scheme import Integrator, SystemScheme
from .general.system import COMPLEX_STEP, Matrix, Solve, System
from .interface.profile import chebyshev_nodes, chebyshev_weights
from .interface.scheme import Scheme

_CUTS_AT_FULL_DEGREE = 2
_SMALL = 80  # rows. Up to here an inverse costs a run less than importing scipy.linalg would.


class Spectral(SystemScheme):
    """Collocation on Chebyshev's nodes.

    M is the polynomial degree. The integrator picks its own steps, and dt only says when to report.
    """

    name = "spectral"
    time_order = math.inf
    space_order = math.inf
    max_M = 256
    most_steps = 20_000  # between two reports
    outlook = 0.0  # the time for which switches are sought at once, in a run with too many to seek them all
    takes_inflow_as_flux = False  # for fronts that creep, where only their places are wanted

    def __init__(self, tolerance: float = 1e-10) -> None:
        self.tolerance = tolerance

    def nodes(self, M: int) -> Array:
        return chebyshev_nodes(M)

    def estimated_seconds(self, M: int, N: int) -> float:
        return 0.3 + 1e-4 * (N + M * M)

    def held_to_tolerance(self, tolerance: float) -> Scheme:
        tightened = copy.copy(self)
        tightened.tolerance = tolerance
        return tightened

    def cells_in_a_region(self, model: Model, M: int) -> int:
        """Return a lower degree where many cuts leave each region narrow, since the matrices are dense."""
        regions = len(model.ends) - 1
        return min(
            max(
                math.ceil(M * (regions + _CUTS_AT_FULL_DEGREE) / (regions + self.follows_kinks * most_cuts(model))),
                M // 3,
                4,
            ),
            M,
        )

    def discretised(self, model: Model, z: Array) -> System:
        return _Collocation(model, z, self.tolerance, self.takes_inflow_as_flux)

    def integrator_from(self, system: System, t: float, y: Array) -> Integrator:
        return Adaptive(system, t, y, self.tolerance, self.most_steps, self.outlook)


class _Collocation(System):
    # With the equation at a node that the flow leaves at speed 0, an error there would spread as the last polynomial.
    extrapolates_to_cuts = True

    def __init__(self, model: Model, z: Array, tolerance: float = 0.0, takes_inflow_as_flux: bool = False) -> None:
        M, self.tolerance = len(z) - 1, tolerance
        self.end_weight = takes_inflow_as_flux / (2 * (M * M - 1 + M % 2))  # by the rule of Clenshaw and Curtis
        super().__init__(model, z)
        weights = chebyshev_weights(M)
        self.to_the_first_node = -weights[1:] / weights[0]
        first = weights / weights[:, None] / (z[:, None] - z + np.eye(M + 1))
        first -= np.diag(first.sum(axis=1))
        self._matrices = np.vstack([first, first @ first])

    def quadrature(self, M: int) -> Array:
        return fejer_weights(M)

    def derivatives(self, w: Values) -> tuple[Values, Values]:
        # A constant is taken off first, or the rounding of 273 + u would swamp the slope on a narrow region.
        both = (self._matrices @ np.subtract(w, w[:, -1:], order="C").view(float)).view(w.dtype)
        return both[:, : len(self.z)], both[:, len(self.z) :]

    def kernel_rule(self, probe: KernelIntegral) -> Rule:
        from .general.chebyshev_weights import ChebyshevWeights  # numba is slow to import

        return ChebyshevWeights(self.model, probe, self.z)

    def jacobian(self, t: float, y: Array, rate: Array, of_y: float, of_rate: float) -> Matrix:
        steps = COMPLEX_STEP * self.sizes(t, y)
        perturbations = np.diag(1j * steps)
        return (
            self.residual(
                np.float64(t), y[:, None] + of_y * perturbations, rate[:, None] + of_rate * perturbations
            ).imag
            / steps
        )

    def factorised(self, matrix: Matrix, sizes: Array) -> Solve:
        weights = 1 / (np.abs(matrix.real) @ sizes)
        scaled = np.multiply(matrix, weights[:, None], order="F")
        if len(matrix) <= _SMALL:
            with suppress(np.linalg.LinAlgError):
                return (np.linalg.inv(scaled) * weights).dot
        from scipy.linalg import get_lapack_funcs

        factorise, solve = get_lapack_funcs(("getrf", "getrs"), (matrix,))
        factors, pivots, _ = factorise(scaled, overwrite_a=True)
        return lambda right: solve(factors, pivots, (right.T * weights).T)[0]
