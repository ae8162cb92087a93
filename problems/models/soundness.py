"""Refuses a model that reads well but has no solution to compute."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError, located
from ..formulas.algebra import Expr
from ..formulas.expressions import symbol_names
from ..formulas.formula import Array
from ..keywords import require_initial
from .half_lines import has_far_ends, require_decay
from .inflow import inflow, require_conditions, require_separate_transport
from .parts import EndValue, Equation, KernelIntegral, probes_in
from .start import Start

if TYPE_CHECKING:
    from .model import Model

_DIVERGENT = 0.99  # A pole of this order cannot be told from one of order 1.
_ROUND_OFF = 1e-7  # A double eigenvalue at 0 is found to about this share of the largest.


def require_sound(model: "Model") -> None:
    require_determined(model)
    start = Start(model)
    if model.dimension > 1 and start.places[0] < 0:
        raise InputError(f"dimension: a radius cannot be negative, but the end {model.ends[0].name} starts below 0")
    for name, field in model.fields.items():
        points = np.linspace(start.places[field.ends[0]], start.places[field.ends[1]], 2001)
        with located(f"fields.{name}.initial"):
            require_initial(field.initial, model.variable, points, field.initial(points))
    for key, equation in model.equations.items():
        with located(key):
            _require_convergence(start, equation)
    for region in range(len(model.ends) - 1):
        require_forward(model, region, start.sampler(region))
    require_conditions(model, partial(inflow, model))


def _require_convergence(start: Start, equation: Equation) -> None:
    """Refuse an integral that diverges at the start. One of a known formula says so when it is evaluated."""
    model, residual = start.model, equation.residual
    if field := model.field_along(equation):
        for region in field.regions:
            start.inside(residual, region)
    else:
        start.number(residual)
    for probe in probes_in(model.probes, [residual]).values():
        if isinstance(probe, KernelIntegral) and start.strongest_pole(probe) > _DIVERGENT:
            raise InputError(f"integral({probe.text}) diverges: its kernel grows like 1/distance or faster")
    if has_far_ends(model):
        require_decay(model, residual)


def _unknowns_in(model: "Model", names: frozenset[str]) -> Iterator[str]:
    for word in names:
        probe = model.probes.get(word)
        if probe is not None:
            yield probe.field if isinstance(probe, EndValue) else word
        elif word.removesuffix("_t") in model.numbers:
            yield word.removesuffix("_t")


def require_determined(model: "Model") -> None:
    require_separate_transport(model)
    conditions: list[Equation] = []
    for name, field in model.fields.items():
        for condition in field.conditions.values():
            if not set(_unknowns_in(model, symbol_names(condition.residual))):
                raise InputError(f"{condition.key}: '{condition.text}' says nothing about {name} or any other unknown")
            conditions.append(condition)
    for name, unknown in model.numbers.items():
        if not set(_unknowns_in(model, symbol_names(unknown.equation.residual))):
            raise InputError(f"{unknown.equation.key}: '{unknown.equation.text}' says nothing about {name}")
        conditions.append(unknown.equation)
    for first, second in combinations(conditions, 2):
        if first.residual in (second.residual, -second.residual):
            raise InputError(f"{second.key}: it repeats {first.key}, so one condition is missing")
    # A law for a front's speed uses a field at its end, and does not hold it there.
    laws = [each.equation for name, each in model.numbers.items() if f"{name}_t" in each.equation.names]
    held = {(probe.field, probe.end) for each in conditions if each not in laws for probe in _end_values(model, each)}
    has_integral = any(
        not isinstance(model.probes.get(word), EndValue | None) for each in conditions for word in each.names
    )
    for name, field in model.fields.items():
        for side, condition in field.conditions.items():
            if (name, end := field.ends[side]) not in held and not has_integral:
                raise InputError(f"{condition.key}: no condition names {name} at its end {model.ends[end].name}")


def _end_values(model: "Model", equation: Equation) -> list[EndValue]:
    return [probe for word in equation.names if isinstance(probe := model.probes.get(word), EndValue)]


@np.errstate(all="ignore")
def require_forward(model: "Model", region: int, sample: Callable[[Expr], Array]) -> None:
    """Refuse diffusion that runs backward.

    With the equations as A u_t = B u_xx + ..., no eigenvalue of B over A may have a negative real part.
    """
    fields = [field for field in model.fields.values() if region in field.regions and field.order == 2]
    for field in fields:
        mass, spread = (field.equation.coefficient(field.name + suffix) for suffix in ("_t", "_xx"))
        if mass != 0:
            _require_positive(sample(-spread / mass), field.equation, f"the diffusivity of {field.name}")
    if len(fields) < 2 or any(field.is_steady for field in fields):
        return
    exprs = [
        row.equation.coefficient(each.name + suffix) for suffix in ("_t", "_xx") for row in fields for each in fields
    ]
    if sum(expr != 0 for expr in exprs) > 2 * len(fields):
        entries = np.array([values[::7].ravel() for values in np.broadcast_arrays(*map(sample, exprs))])
        a, b = (
            entries[:, np.isfinite(entries).all(axis=0)].reshape(2, len(fields), len(fields), -1).transpose(0, 3, 1, 2)
        )
        usable = np.linalg.det(a) != 0
        rates = np.linalg.eigvals(np.linalg.solve(a[usable], -b[usable])).real.astype(float)
        names = ", ".join(field.name for field in fields)
        _require_positive(rates, fields[0].equation, f"an eigenvalue of the diffusion matrix of {names}")


def _require_positive(rates: Array, equation: Equation, name: str) -> None:
    rates = rates[np.isfinite(rates)]
    if rates.size and rates.min() < -_ROUND_OFF * np.abs(rates).max():
        raise InputError(f"{equation.key}: backward diffusion, which is ill-posed: {name} falls to {rates.min():.3g}")
