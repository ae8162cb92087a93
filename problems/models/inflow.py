"""Which end conditions a field needs if it does not diffuse: one wherever the flow enters its domain.

The flow is relative to the end. So it enters a still field wherever a front uncovers new ground.
"""

from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..formulas.algebra import Expr, Symbol
from ..formulas.evaluation import Array, evaluate
from ..formulas.expressions import substitute, symbol_names
from ..wording import listed
from .parts import DERIVATIVES, EndValue, Equation, Field
from .start import Start
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from .model import Model

SIDES: tuple[str, str] = ("left", "right")
_TIMES = 143
_STILL = 1e-6  # A flow that is this share of the two speeds is what quadrature leaves of none.


def drift(field: Field) -> Expr:
    """Return the velocity at which a transported field is carried."""
    return field.equation.coefficient(f"{field.name}_x") / field.equation.coefficient(f"{field.name}_t")


def inflow(model: "Model", field: Field, side: int) -> Array:
    """Return the sign of the flow into the domain at one end, at even times from 0 to T. It is NaN where unknown."""
    vocabulary, end = Vocabulary.of(model), field.ends[side]
    try:
        speeds = [vocabulary.at_end(drift(field), end), model.ends[end].speed]
    except InputError:  # The velocity has no value on the axis, or none that a probe can give.
        return np.full(_TIMES, np.nan)
    for known in _explicit_values(model):
        speeds = [substitute(speed, known) for speed in speeds]
    inward, times = (speeds[0] - speeds[1]) * (1 - 2 * side), np.linspace(0, model.T, _TIMES)
    if symbol_names(inward) <= {"t", *model.parameters}:
        flow = evaluate(inward, model.parameters | {"t": times}) + 0 * times
        return np.sign(flow) * (np.abs(flow) > _STILL * np.abs(flow).max())
    start = Start(model.altered(probe_table=tuple(vocabulary.probes.items())), with_guesses=False)
    flow, size = start.number(inward), sum(abs(start.number(speed)) for speed in speeds)
    return np.where(times == 0, np.sign(flow) * (abs(flow) > _STILL * size), np.nan)


def _explicit_values(model: "Model") -> tuple[dict[Symbol, Expr], dict[Symbol, Expr]]:
    """Return the rates that their laws give outright, and then the values at the ends that conditions set."""

    def solved(equation: Equation, word: str) -> dict[Symbol, Expr]:
        return {} if (value := equation.solved_for(word)) is None else {Symbol(word): value}

    rates, values = {}, {}
    for name, unknown in model.numbers.items():
        rates |= solved(unknown.equation, f"{name}_t")
    for condition in (each for field in model.fields.values() for each in field.conditions.values()):
        words = [word for word in condition.names if isinstance(model.probes.get(word), EndValue)]
        values |= solved(condition, words[0]) if len(words) == 1 else {}
    return rates, values


def require_conditions(model: "Model", signs: Callable[[Field, int], Array]) -> None:
    """Refuse an end condition too many or too few, given the `signs` of the inflow at each end of a field."""
    for field in model.fields.values():
        if field.is_transported:
            for side in range(2):
                _require_condition(model, field, side, signs(field, side))
        elif len(field.conditions) != field.order:
            kind = (
                f"is of first order in {model.variable}, and so needs one"
                if field.order
                else "has no derivative, and so needs none"
            )
            if field.conditions:
                side = max(field.conditions)
                raise InputError(
                    f"{field.conditions[side].key}: one condition too many, at the end"
                    f" {_end_name(model, field, side)}: the equation of {field.name} {kind}"
                )
            raise InputError(f"fields.{field.name}: left or right is missing: its equation {kind}, at either end")


def _require_condition(model: "Model", field: Field, side: int, signs: Array) -> None:
    """Refuse the condition at one end of a transported field, or its absence, given the signs of the inflow."""
    if side not in field.conditions and (signs > 0).any():
        raise InputError(missing_condition(model, field, side))
    # A front may turn, and so may a flow that changes with the time. The condition then holds while the flow enters.
    may_turn = drift(field) == 0 or model.depends_on_time
    is_far = model.ends[field.ends[side]].is_far  # The value far away is part of the model, whatever the flow.
    if side in field.conditions and not is_far and ((signs <= 0).all() or (signs[0] < 0 and not may_turn)):
        what = "uncovers no new ground" if drift(field) == 0 else "lets no flow in"
        raise InputError(
            f"{field.conditions[side].key}: one condition too many: {field.name} does not diffuse, and its end"
            f" {_end_name(model, field, side)} {what}; remove it"
        )


def missing_condition(model: "Model", field: Field, side: int) -> str:
    what = "uncovers new ground" if drift(field) == 0 else "lets the flow in"
    if model.ends[field.ends[side]].is_far:
        return f'fields.{field.name}: {SIDES[side]} is missing; give its value far away, as in "{field.name} = 1"'
    return (
        f"fields.{field.name}: {SIDES[side]} is missing; the end {_end_name(model, field, side)} {what}, so"
        f' {field.name} needs a value there, as in {SIDES[side]} = "{field.name} = 0"'
    )


def _end_name(model: "Model", field: Field, side: int) -> str:
    return model.ends[field.ends[side]].name


def require_separate_transport(model: "Model") -> None:
    """Refuse fields whose derivatives couple them into a wave or a diffusion, which no one equation shows.

    Along a loop of fields that name each other, the derivatives in x must be fewer than those that define the fields.
    """
    fields = list(model.fields.values())
    gains = np.full((len(fields),) * 2, -np.inf)
    for (row, field), (column, other) in product(enumerate(fields), repeat=2):
        orders = [order for order in range(3) if other.name + DERIVATIVES[order] in field.equation.names]
        if orders and row != column:
            gains[row, column] = max(orders) - (1 if field.is_transported else field.order)
    for through in range(len(fields)):
        gains = np.maximum(gains, gains[:, through, None] + gains[through])
    coupled = [field for field, gain in zip(fields, np.diag(gains), strict=True) if gain >= 0]
    for field in (field for field in coupled if field.is_transported):
        raise InputError(
            f"{field.equation.key}: the slopes of {listed(each.name for each in coupled)} drive each other, which is"
            f" not supported; write one equation with {field.name}_{model.variable * 2}, or one for each wave"
        )
