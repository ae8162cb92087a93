"""Where a model's equations degenerate: on an axis, and at a front where the diffusivity vanishes."""

from fractions import Fraction
from typing import Any

import numpy as np

from ..formulas.algebra import Expr, Symbol
from ..formulas.evaluation import evaluate
from ..formulas.expressions import derivative, symbol_names
from .model import Model
from .parts import EndValue, Field
from .start import Start

_ANY = 0.7  # stands for a slope, a rate or an integral, whose value should not matter
_NEAR = np.array([1e-6, 1e-8])  # of a value's size: two distances from a point, to see which power holds there
_LIKE_ONE_OVER_X = -0.9  # A coefficient with a lower power of x than this is taken for a curvature.
_NO_POWER = 0.01  # A smooth coefficient that does not vanish shows a power below this.


def _power(values: Any) -> float:
    """Return the power of the distance that these values follow at the two `_NEAR` distances, or NaN if they follow
    none.
    """
    with np.errstate(all="ignore"):
        return float(np.diff(np.log(np.abs(values + 0 * _NEAR)))[0] / np.diff(np.log(_NEAR))[0])


def _value(expr: Expr, known: dict[str, Any]) -> Any:
    return evaluate(expr, dict.fromkeys(symbol_names(expr), _ANY) | known)


def has_axis(model: Model) -> bool:
    """Tell whether x is a radius: by `dimension`, or because an equation has a term like u_x / x beside u_xx."""
    if model.dimension > 1:
        return True
    place = Start(model).places[0]
    near = model.parameters | {"x": _NEAR * place}
    with np.errstate(all="ignore"):
        return bool(place > 0) and any(
            _power(np.divide(*(_value(each.equation.coefficient(name + end), near) for end in ("_x", "_xx"))))
            < _LIKE_ONE_OVER_X
            for name, each in model.fields.items()
            if each.order == 2
        )


def degenerate_front(model: Model) -> str | None:
    """Return why a front's law is 0 times infinity, if one is, and how to write the model instead.

    Where the diffusivity vanishes the slope at a moving front may be infinite. A scheme takes the slope as finite, so a
    law such as -u*u_x gives it a front that never moves, on every grid alike.
    """
    values = {word: probe for word, probe in model.probes.items() if isinstance(probe, EndValue)}
    driving = _driving_the_fronts(model)
    for name, front in model.numbers.items():
        for word in sorted(front.equation.names & values.keys()):
            probe = values[word]
            field, own = model.fields[probe.field], word.replace(f"{probe.field}_x(", f"{probe.field}(", 1)
            if probe.derivative != "_x" or own not in front.equation.names or probe.end not in field.ends:
                continue
            if name not in driving and model.ends[probe.end].speed != 0:
                continue  # a front that follows a finite slope has no flux, and a scalar may rightly say so
            if (held := _held_value(model, field, probe.end, own)) is None:
                continue
            near = model.parameters | dict.fromkeys((own, field.name), held + _NEAR * (abs(held) or 1.0))
            power = _power(_value(derivative(front.equation.residual, Symbol(word)), near))
            spread, mass = (_value(field.equation.coefficient(field.name + end), near) for end in ("_xx", "_t"))
            if abs(power) > _NO_POWER and _power(spread / (mass if np.any(mass) else 1.0)) > _NO_POWER:
                return f"{front.equation.key}: {_advice(model, field.name, held, power)}"
    return None


def _driving_the_fronts(model: Model) -> set[str]:
    """Return the fronts, and the scalars on which their laws depend, directly or through others."""
    found = set(model.fronts)
    for _ in model.scalars:
        named = {word.removesuffix("_t") for name in found for word in model.numbers[name].equation.names}
        found |= named & model.scalars.keys()
    return found


def _held_value(model: Model, field: Field, end: int, word: str) -> float | None:
    """Return the constant at which the field's condition holds its value there, if it does."""
    condition = field.conditions.get(field.ends.index(end))
    if condition is None or symbol_names(residual := condition.residual) - model.parameters.keys() != {word}:
        return None
    at_0, at_1, at_2 = evaluate(residual, model.parameters | {word: np.arange(3.0)})
    return 0.0 if at_0 == 0 else float(at_0 / (at_0 - at_1)) if at_2 - at_1 == at_1 - at_0 != 0 else None


def _advice(model: Model, name: str, held: float, power: float) -> str:
    slope, taken = f"{name}_{model.variable}", {*model.fields, *model.numbers, *model.parameters}
    new = next((each for each in ("p", "q", "w") if each not in taken), f"{name}_new")
    base = f"({name} - {held:g})".replace("- -", "+ ") if held else name
    exponent = Fraction(power + 1).limit_denominator(20)

    def raised(exponent: Fraction) -> str:
        return base if exponent == 1 else f"{base}^{exponent if exponent.denominator == 1 else f'({exponent})'}"

    finding = (
        f"the diffusivity of {name} vanishes at the front, where {name} = {held:g}, so this law is 0 times infinity"
        " there, and no scheme would move the front rightly"
    )
    if exponent <= 0:
        return f"{finding}; write the model for a power of {base} whose slope at the front is finite"
    factor = f"{exponent}" if exponent.denominator == 1 else f"({exponent})"
    lower = raised(exponent - 1)
    return (
        f"{finding}; write the model for {new} = {raised(exponent)}, whose slope is finite: {lower}*{slope} is then"
        f" {new}_{model.variable}/{factor}, and {new}_t is {factor}*{lower}*{name}_t"
    )
