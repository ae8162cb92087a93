"""Which rows lose the order: a pure function of their residuals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ...convergence.grid_sequence import GridSequence
from .residuals import Residuals, Rows

LOWER = 0.35  # a fault costs at least half an order
_ALIKE = 0.25  # orders that differ by less are the same
_PASSED_ON = 0.75  # what one row passes on to another is a whole order higher
_STEADY = 1.17  # a row's own residual stays within this ratio as the run doubles; a layer's changes by sqrt(2)
_AT_ONCE = 0.3  # and at least this share of it is there from the start
_ABOVE_NOISE = 10
_TO_MATTER = 0.003  # of the study's error: what a residual must amount to, on the study's finest grid


@dataclass(frozen=True, kw_only=True)
class Demand:
    """The order that a failed study asks of one variable, and its relative error on its finest grid."""

    variable: str
    order: float
    error: float
    dt: float
    M: int
    T: float


@dataclass(frozen=True, kw_only=True)
class Loss:
    variable: str
    keys: tuple[str, ...]  # of the equations or end conditions
    order: float
    wanted: float
    share: float  # of the residual on the finest level: in these rows, and in those that they reach
    first_step: bool = False


def loss_in(model: Model, residuals: Residuals, demand: Demand) -> Loss | None:
    first, kept, early, late, at_once = (
        {key: _exposed(levels, demand) for key, levels in rows.items()}
        for rows in (residuals.first, residuals.kept, residuals.early, residuals.late, residuals.at_once)
    )
    coarser = demand.dt / residuals.dt if demand.variable == "time" else residuals.M / demand.M

    def low_orders(rows: Rows, noise: float, duration: float) -> dict[str, float]:
        found = {key: order for key, levels in rows.items() if (order := _low_order(levels, demand.order, noise))}
        amounts = {key: np.abs(rows[key][-1]).max() * coarser**order * duration for key, order in found.items()}
        return {key: order for key, order in found.items() if amounts[key] > _TO_MATTER * demand.error}

    def loss(orders: dict[str, float], share: float, *, first_step: bool = False) -> Loss:
        keys = _without_ends(model, [key for key in orders if orders[key] < min(orders.values()) + _PASSED_ON])
        order = min(orders[key] for key in keys)
        return Loss(
            variable=demand.variable, keys=keys, order=order, wanted=demand.order, share=share, first_step=first_step
        )

    later = residuals.noise * residuals.unit / (16 * residuals.dt), demand.T / residuals.unit
    orders = low_orders(late, *later)
    at_first = low_orders(first, residuals.noise, 1.0) if demand.variable == "time" else {}
    if at_first and not at_first.keys() & low_orders(kept, residuals.noise, 1.0).keys():
        at_first = {}
    # What the first step leaves goes on to diffuse, so the later steps then seem to have its order too.
    if at_first and min(at_first.values()) < min(orders.values(), default=math.inf) + _ALIKE:
        return loss(at_first, _share(first, list(at_first)), first_step=True)

    cleared = dict(late)
    for name, shapes in residuals.advection.items():
        if wrong := [shape for front, shape in shapes.items() if model.fronts[front].equation.key in orders]:
            cleared |= _without_advection(late, model.fields[name].equation.key, wrong)
    growth = {key: np.linalg.norm(late[key][-1]) / np.linalg.norm(early[key][-1]) for key in orders}
    # What dies away is a layer of the start.
    lasting = [key for key in orders if growth[key] > 1 / _STEADY]
    blamed = {key: order for key, order in low_orders(cleared, *later).items() if key in lasting}
    for name in (name for name, each in model.fronts.items() if each.equation.key in blamed):
        key = model.fronts[name].equation.key
        if growth[key] > _STEADY or (at_once and not at_once[key][-1, 0] / late[key][-1, 0] > _AT_ONCE):
            # The front only passes on what builds up beside it.
            blamed |= dict.fromkeys(_conditions_at(model, name), blamed.pop(key))
    return loss(blamed, _share(late, list(orders))) if blamed else None


def _halving(levels: Array) -> GridSequence[Array]:
    return GridSequence([0.5**level for level in range(len(levels))], list(levels))


def _exposed(levels: Array, demand: Demand) -> Array:
    """Take out the term of the declared order in space, so that a small one of lower order shows.

    The time steps are short enough as they are.
    """
    return levels[1:] if demand.variable == "time" else np.array(_halving(levels).extrapolated(demand.order).values)


def _low_order(levels: Array, wanted: float, noise: float) -> float | None:
    """Return the order of a row, if it is steady and too low."""
    sizes = np.linalg.norm(levels, axis=1)
    if not sizes.min() > _ABOVE_NOISE * noise:
        return None
    before, last = (order or 0.0 for order in _halving(sizes).orders[-2:])
    is_steady = abs(last - before) < LOWER and levels[-1] @ levels[-2] > 0
    return last if is_steady and _ALIKE < last < wanted - LOWER else None


def _without_advection(rows: Rows, inside: str, shapes: Sequence[Rows]) -> Rows:
    """An error in a front's speed reaches a field through the advection. Its size is read from inside the field."""
    amounts = np.linalg.lstsq(np.array([shape[inside] for shape in shapes]).T, rows[inside].T, rcond=None)[0].T
    return {key: rows[key] - amounts @ np.array([shape[key] for shape in shapes]) for key in shapes[0]}


def _conditions_at(model: Model, front: str) -> Iterator[str]:
    for field in model.fields.values():
        for end, condition in zip(field.ends, (field.left, field.right), strict=True):
            if end == model.fronts[front].end:
                yield condition.key


def _without_ends(model: Model, keys: Sequence[str]) -> tuple[str, ...]:
    """The residual of a field's equation reaches up to its ends, so it accounts for theirs."""
    inside = [field for field in model.fields.values() if field.equation.key in keys]
    covered = {condition.key for field in inside for condition in (field.left, field.right)}
    return tuple(key for key in model.equations if key in keys and key not in covered)


def _share(rows: Rows, keys: Sequence[str]) -> float:
    sizes = {key: float(np.abs(levels[-1]).max()) for key, levels in rows.items()}
    return sum(sizes[key] for key in keys) / sum(sizes.values())
