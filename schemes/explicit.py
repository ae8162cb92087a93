"""Forward Euler with central differences: second order in space, but stable only for dt of the order of dz^2."""

import numpy as np

from ..problems import Problem
from ..problems.formulas.formula import Array
from ..problems.problem import GEOMETRIES
from ..problems.theory.bounds import Bounds, reaction_bounds
from .compiled.formula_calls import end_data, react
from .compiled.jit import kernel
from .compiled.kernel_model import TWO_FRONT, KernelModel
from .interface.compiled_scheme import CompiledScheme
from .interface.features import FEATURES


@kernel
def _advance(model: KernelModel, t: float, dt: float, g: float, h: float, w: Array, new: Array) -> tuple[float, float]:
    M, d, dz = model.M, model.d, 1.0 / model.M
    dx = (h - g) * dz
    known = react(model, t, t, dt, g, h, w)
    left, source_g, source_h = end_data(model, t)
    right_speed = -model.mu2 * (3.0 * w[M] - 4.0 * w[M - 1] + w[M - 2]) / (2.0 * dx) + source_h
    left_speed = 0.0
    if model.geometry == TWO_FRONT:
        left_speed = -model.mu1 * (-3.0 * w[0] + 4.0 * w[1] - w[2]) / (2.0 * dx) + source_g

    diffusion, curvature, advection = dt * d / dx**2, d * (model.dimension - 1) / dx, dt / (2.0 * dx)
    behind, here, ahead, reacted, inner = w[: M - 1], w[1:M], w[2:], known[1:M], new[1:M]
    for i in range(M - 1):
        z = (i + 1) * dz
        velocity = (1.0 - z) * left_speed + z * right_speed + curvature / (i + 1)
        second, central = ahead[i] - 2.0 * here[i] + behind[i], ahead[i] - behind[i]
        inner[i] = reacted[i] + diffusion * second + advection * velocity * central
    if model.left_is_value:
        new[0] = end_data(model, t + dt)[0]
    else:
        new[0] = known[0] + 2.0 * model.dimension * diffusion * (w[1] - w[0] - dx * left)
    new[M] = 0.0
    return g + dt * left_speed, h + dt * right_speed


class Explicit(CompiledScheme):
    name = "explicit"
    geometries = GEOMETRIES
    features = tuple(FEATURES)
    time_order = 1
    space_order = 2
    # It is held to the paper's claims so that the checks show where it stops meeting them.
    guarantees = ("positivity", "monotonicity", "stability")
    advance = _advance

    def max_dt(self, problem: Problem, M: int) -> float:
        """Return the step up to which every node keeps a positive weight on its own old value."""
        width = problem.h0 - problem.g0
        if problem.solution is not None:
            times = np.linspace(0, problem.T, 101)
            width = np.min(problem.solution.h(times) - problem.solution.g(times))
        elif min(problem.mu1, problem.mu2) < 0:
            width /= 2  # room to recede; a domain that shrinks further needs a smaller dt from the user
        bounds = reaction_bounds(problem)
        lipschitz = bounds.lipschitz if isinstance(bounds, Bounds) else 0.0
        return 1 / (2 * problem.dimension * problem.d * (M / width) ** 2 + lipschitz)
