"""The three schemes of Huang, Liao and Bu: implicit diffusion, upwind advection, explicit reaction and fronts.

R is h^2, and `rate` is the backward difference of R in time. `known` is W + dt f(W) at the old time level.
The paper has no sources, driven left end or dimension other than 2; without them these are its equations.
"""

import math
from typing import Any

from ..problems.formulas.formula import Array
from ..problems.problem import GEOMETRIES
from .compiled.formula_calls import end_data, react
from .compiled.jit import inlined, kernel
from .compiled.kernel_model import RADIAL, TWO_FRONT, KernelModel
from .compiled.lanes import take
from .compiled.tridiagonal import solver
from .interface.compiled_scheme import CompiledScheme
from .interface.features import FEATURES
from .interface.scheme import GUARANTEES


@inlined
def _one_front_row(at: Any, z: Any, data: Any) -> Any:
    """Return a row of R dW/dt - (z rate / 2) forward(W) - d second(W) = R f."""
    mass, diffusion, drift, known = data
    lower, upper = -diffusion, -diffusion - z * drift
    return lower, mass - lower - upper, upper, mass * take(known, at)


@inlined
def _radial_row(at: Any, z: Any, data: Any) -> Any:
    """Return a row of R z dW/dt - d z second(W) - (d (dimension - 1) + z^2 rate / 2) forward(W) = R z f."""
    mass, diffusion, curvature, drift, known = data
    lower = -diffusion * z
    upper = lower - curvature - z * z * drift
    return lower, mass * z - lower - upper, upper, mass * z * take(known, at)


@inlined
def _two_front_row(at: Any, z: Any, data: Any) -> Any:
    """Return a row of dW/dt - ((1 - z) G' backward(W) + z H' forward(W)) / width - d second(W) / width^2 = f."""
    mass, diffusion, left_drift, right_drift, known = data
    lower, upper = (1.0 - z) * left_drift - diffusion, -diffusion - z * right_drift
    return lower, mass - lower - upper, upper, mass * take(known, at)


_solve_one_front, _solve_radial, _solve_two_front = solver(_one_front_row), solver(_radial_row), solver(_two_front_row)


@kernel
def _advance(model: KernelModel, t: float, dt: float, g: float, h: float, w: Array, new: Array) -> tuple[float, float]:
    M, d, dz = model.M, model.d, 1.0 / model.M
    known = react(model, t, t + dt, dt, g, h, w)
    left, source_g, source_h = end_data(model, t + dt)
    right_slope = (w[M] - w[M - 1]) / dz
    new[M] = 0.0

    if model.geometry == TWO_FRONT:
        left_speed = -model.mu1 * (w[1] - w[0]) / dz / (h - g) + source_g
        right_speed = -model.mu2 * right_slope / (h - g) + source_h
        g, h = g + dt * left_speed, h + dt * right_speed
        cell = (h - g) * dz
        data = 1.0 / dt, d / (cell * cell), left_speed / cell, right_speed / cell, known
        _solve_two_front(new, M, (1.0, 0.0, 0.0), data, model.scratch, model.report)
        return g, h

    rate = -2.0 * model.mu2 * right_slope + 2.0 * h * source_h
    R = h * h + dt * rate
    h = math.copysign(math.sqrt(abs(R)), R)
    mass, diffusion, drift = R / dt, d / dz**2, rate / (2.0 * dz)
    if model.geometry == RADIAL:
        curvature = d * (model.dimension - 1) / dz
        _solve_radial(new, M, (1.0, -1.0, 0.0), (mass, diffusion, curvature, drift, known), model.scratch, model.report)
        return g, h

    first = mass + 2.0 * diffusion, -2.0 * diffusion, mass * known[0] - 2.0 * d * h * left / dz
    if model.left_is_value:
        first = 1.0, 0.0, left
    _solve_one_front(new, M, first, (mass, diffusion, drift, known), model.scratch, model.report)
    return g, h


class Implicit(CompiledScheme):
    name = "implicit"
    geometries = GEOMETRIES
    features = tuple(FEATURES)
    time_order = 1
    space_order = 1
    guarantees = GUARANTEES
    advance = _advance
    runs_in_lanes = True
