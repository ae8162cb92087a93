"""Second order in time and space, and positive and monotone for any dz when dt < 1/L.

A substep is the paper's kind of step (explicit reaction, implicit M-matrix), with fitted finite-volume weights and
with the front speeds solved for at the new time. A step extrapolates one substep against two of half the length.
docs/mathematics.md has the argument.
"""

import math
from typing import Any

from ..problems.formulas.formula import Array
from ..problems.problem import GEOMETRIES
from .compiled.jit import kernel
from .compiled.kernel_model import TWO_FRONT, KernelModel
from .compiled.playback import end_data, react
from .compiled.tridiagonal import solve_stored
from .interface.compiled_scheme import CompiledScheme
from .interface.features import FEATURES

_LOWER, _DIAGONAL, _UPPER, _INNER, _OUTER, _COARSE, _MIDDLE = range(7)
_SPEED_TOLERANCE = 1e-10


@kernel
def _cell_shapes(model: KernelModel) -> None:
    """The area of each cell's inner and outer face over its volume, in units of dz."""
    n = model.dimension
    for j in range(model.M):
        outer = j + 0.5
        ratio = max(j - 0.5, 0.0) / outer
        # The volume over the outer area, summed so that nothing cancels.
        volume, area = 0.0, 1.0
        for _ in range(n - 1):
            volume, area = volume + area, area * ratio
        volume = (volume + area) * min(outer, 1.0) / n
        model.work[_INNER, j], model.work[_OUTER, j] = area / volume, 1.0 / volume


@kernel
def _bernoulli(x: float) -> float:
    """A positive rational function that agrees with x / (exp(x) - 1) to second order and as x grows either way."""
    size = abs(x)
    return 1.0 / (1.0 + size * (0.5 + size * (1.0 / 6.0))) + 0.5 * (size - x)


@kernel
def _diffuse(
    model: KernelModel,
    dt: float,
    width: float,
    left_speed: float,
    right_speed: float,
    left: float,
    known: Array,
    out: Array,
) -> None:
    M, dz = model.M, 1.0 / model.M
    dx = width * dz
    diffusion = dt * model.d / dx**2
    peclet, peclet_step = left_speed * dx / model.d, (right_speed - left_speed) * dz * dx / model.d
    lower, diagonal, upper = model.work[_LOWER], model.work[_DIAGONAL], model.work[_UPPER]
    inner, outer = model.work[_INNER], model.work[_OUTER]
    for j in range(M):
        lower[j] = -diffusion * inner[j] * _bernoulli(peclet + (j - 0.5) * peclet_step)
        upper[j] = -diffusion * outer[j] * _bernoulli(-peclet - (j + 0.5) * peclet_step)
        diagonal[j] = 1.0 - lower[j] - upper[j]
    first = 1.0 - upper[0], upper[0], known[0] - 2.0 * diffusion * dx * left
    if model.left_is_value:
        first = 1.0, 0.0, left
    solve_stored(out, M, first, (lower, diagonal, upper, known), model.scratch, model.report)
    out[M] = 0.0


@kernel
def _outward_speed(model: KernelModel, mu: float, source: float, forcing: float, beside: float, dx: float) -> float:
    """The equation at the front gives u_xx from the slope, so one neighbour fixes the slope by a quadratic."""
    linear = 1.0 + 0.5 * (model.dimension - 1) / model.M + 0.5 * dx * source / model.d
    value = beside + 0.5 * dx * dx * forcing / model.d
    slope = 2.0 * value / (dx * (linear + math.sqrt(max(linear * linear + 2.0 * mu * value / model.d, 0.0))))
    return mu * slope + source


@kernel
def _speeds(model: KernelModel, ends: Any, width: float, w: Array) -> tuple[float, float]:
    """How fast the left and the right front move outward."""
    source_g, source_h, forcing_g, forcing_h = ends
    dx = width / model.M
    right = _outward_speed(model, model.mu2, source_h, forcing_h, w[model.M - 1], dx)
    if model.geometry != TWO_FRONT:
        return 0.0, right
    return _outward_speed(model, model.mu1, -source_g, forcing_g, w[1], dx), right


@kernel
def _substep(model: KernelModel, t: float, dt: float, g: float, h: float, w: Array, out: Array) -> tuple[float, float]:
    """Fills `out`, and returns how far the fronts move outward. The speeds come from Broyden's method."""
    known = react(model, t, t + dt, dt, g, h, w)
    left, source_g, source_h = end_data(model, t + dt)
    ends = source_g, source_h, (known[0] - w[0]) / dt, (known[model.M] - w[model.M]) / dt
    expanding = not model.has_sources and min(model.mu1, model.mu2) >= 0
    a, b = _speeds(model, ends, h - g, w)
    j_aa, j_ab, j_ba, j_bb = 1.0, 0.0, 0.0, 1.0
    step_a = step_b = missed_a = missed_b = 0.0
    for iteration in range(40):
        width = h - g + dt * (a + b)
        if not width > 0:
            break
        _diffuse(model, dt, width, -a, b, left, known, out)
        found_a, found_b = _speeds(model, ends, width, out)
        miss_a, miss_b = a - found_a, b - found_b
        size = abs(a) + abs(b)
        if not abs(miss_a) + abs(miss_b) > _SPEED_TOLERANCE * size:
            break
        if iteration:
            length = abs(step_a) + abs(step_b)
            unit_a, unit_b = step_a / length, step_b / length
            weight = 1.0 / (length * (unit_a * unit_a + unit_b * unit_b))
            error_a = (miss_a - missed_a - j_aa * step_a - j_ab * step_b) * weight
            error_b = (miss_b - missed_b - j_ba * step_a - j_bb * step_b) * weight
            j_aa, j_ab = j_aa + error_a * unit_a, j_ab + error_a * unit_b
            j_ba, j_bb = j_ba + error_b * unit_a, j_bb + error_b * unit_b
        determinant = j_aa * j_bb - j_ab * j_ba
        if not determinant > 0:
            j_aa, j_ab, j_ba, j_bb, determinant = 1.0, 0.0, 0.0, 1.0, 1.0
        step_a, step_b = (j_ab * miss_b - j_bb * miss_a) / determinant, (j_ba * miss_a - j_aa * miss_b) / determinant
        if expanding:
            # Any positive speed keeps the guarantees, so they do not rest on this iteration's convergence.
            step_a, step_b = max(step_a, -0.9 * abs(a)), max(step_b, -0.9 * abs(b))
        a, b, missed_a, missed_b = a + step_a, b + step_b, miss_a, miss_b
        if not abs(step_a) + abs(step_b) > _SPEED_TOLERANCE * size:
            break
    return dt * a, dt * b


@kernel
def _extrapolate(fine: float, coarse: float, keep_positive: bool) -> float:
    return fine * (fine / coarse) if keep_positive and 0.0 <= fine < coarse else 2.0 * fine - coarse


@kernel
def _advance(model: KernelModel, t: float, dt: float, g: float, h: float, w: Array, new: Array) -> tuple[float, float]:
    if model.work[_OUTER, 0] == 0.0:
        _cell_shapes(model)
    coarse, middle = model.work[_COARSE], model.work[_MIDDLE]
    coarse_g, coarse_h = _substep(model, t, dt, g, h, w, coarse)
    first_g, first_h = _substep(model, t, 0.5 * dt, g, h, w, middle)
    second_g, second_h = _substep(model, t + 0.5 * dt, 0.5 * dt, g - first_g, h + first_h, middle, new)
    # With sources a value may pass through zero, where only the linear form is second order.
    positive = not model.has_sources
    for j in range(model.M):
        value = _extrapolate(new[j], coarse[j], positive)
        cap = max(model.ceiling, new[j])
        new[j] = cap if value > cap else value
    return g - _extrapolate(first_g + second_g, coarse_g, positive), h + _extrapolate(
        first_h + second_h, coarse_h, positive
    )


class SecondOrder(CompiledScheme):
    name = "second-order"
    geometries = GEOMETRIES
    features = tuple(FEATURES)
    time_order = 2
    space_order = 2
    guarantees = ("positivity", "monotonicity", "m-matrix")
    advance = _advance
    work_rows = 7
