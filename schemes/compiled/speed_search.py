"""Broyden's method for the speeds of two fronts, started from a forecast where earlier steps allow one.

A forecast cuts the solves of a search from three to about one. It also moves the speeds within the search's
tolerance, so it is used only on grids so fine that this is lost in the rounding of a step.
A `record` is a row of work space, zero at first, that one kind of substep keeps from step to step.
"""

from typing import Any

from .jit import inlined, kernel
from .kernel_model import KernelModel

TOLERANCE = 1e-10  # relative
_ORDERS = 7
# A record holds the backward differences of each speed's correction, the Jacobian, the last step's time and length,
# and the share of the domain that a step's rounding is worth.
_LEFT, _RIGHT, _JACOBIAN = 0, _ORDERS, 2 * _ORDERS
_TIME, _LENGTH, _ROUNDING = range(_JACOBIAN + 4, _JACOBIAN + 7)
_IDENTITY = 1.0, 0.0, 0.0, 1.0
_TRUSTED = 1e-4  # a forecast that missed by this share of the speed is no better than none


@kernel
def forecast(model: KernelModel, record: Any, t: float, dt: float, width: float, a: float, b: float) -> Any:
    """Return better speeds than the estimates a and b if the record gives them, and a Jacobian to go with them."""
    follows = dt == record[_LENGTH] and 0 < t - record[_TIME] < 2.5 * dt  # a substep may be half a step
    record[_TIME], record[_LENGTH] = t, dt
    if not follows:
        for k in range(_JACOBIAN):
            record[k] = 0.0
        record[_ROUNDING] = 2.0**-50 * (1.0 + model.d * dt * (model.M / width) ** 2)
    if not (follows and TOLERANCE * (abs(a) + abs(b)) * dt <= record[_ROUNDING] * width):
        return a, b, _IDENTITY
    # Each difference is what the sum of those before it missed by, at the last step.
    best, order = abs(record[_LEFT]) + abs(record[_RIGHT]), 0
    for k in range(1, _ORDERS):
        missed = abs(record[_LEFT + k]) + abs(record[_RIGHT + k])
        if missed < best:
            best, order = missed, k
    left = right = 0.0
    for k in range(order):
        left, right = left + record[_LEFT + k], right + record[_RIGHT + k]
    if not (best < _TRUSTED * (abs(a) + abs(b)) and abs(left) <= 0.5 * abs(a) and abs(right) <= 0.5 * abs(b)):
        return a, b, _IDENTITY
    return a + left, b + right, (record[_JACOBIAN], record[_JACOBIAN + 1], record[_JACOBIAN + 2], record[_JACOBIAN + 3])


@kernel
def remember(record: Any, left: float, right: float, jacobian: Any) -> None:
    """Note by how much the speeds found exceed their estimates."""
    for k in range(_ORDERS):
        record[_LEFT + k], left = left, left - record[_LEFT + k]
        record[_RIGHT + k], right = right, right - record[_RIGHT + k]
    for k in range(4):
        record[_JACOBIAN + k] = jacobian[k]


@inlined
def updated(jacobian: Any, step_a: float, step_b: float, change_a: float, change_b: float) -> Any:
    """Return the least change to the Jacobian that makes it map the last step to the change in the misses."""
    aa, ab, ba, bb = jacobian
    length = abs(step_a) + abs(step_b)
    unit_a, unit_b = step_a / length, step_b / length
    weight = 1.0 / (length * (unit_a * unit_a + unit_b * unit_b))
    error_a, error_b = (change_a - aa * step_a - ab * step_b) * weight, (change_b - ba * step_a - bb * step_b) * weight
    aa, ab, ba, bb = aa + error_a * unit_a, ab + error_a * unit_b, ba + error_b * unit_a, bb + error_b * unit_b
    return (aa, ab, ba, bb) if aa * bb - ab * ba > 0 else _IDENTITY


@inlined
def newton_step(jacobian: Any, miss_a: float, miss_b: float) -> tuple[float, float]:
    aa, ab, ba, bb = jacobian
    determinant = aa * bb - ab * ba
    return (ab * miss_b - bb * miss_a) / determinant, (ba * miss_a - aa * miss_b) / determinant
