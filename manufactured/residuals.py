"""What a known solution leaves over in each equation: a source to add, or a reason to refuse it."""

from collections.abc import Callable

import numpy as np

from ..problems.errors import InputError
from ..problems.formulas.algebra import Add, Expr
from ..problems.formulas.expressions import nodes
from ..problems.formulas.functions import OnAxis
from ..problems.models.parts import Equation
from .evidence import TermPart, TermSizes

_RESIDUAL = 1e-9  # relative; leaves room for constants typed to a dozen digits
_NEAR_THE_AXIS = np.array([0.0, 1e-6])  # At the second, a term like 1/x is a million times too large.
_REGULAR = 0.01  # Just beside the axis, a regular source is within this share of its limit.


def source_of(found: TermSizes, key: str) -> Expr:
    return Add(*[part.expr for part in found.parts[key]])


def require_finite(found: TermSizes, name_of: Callable[[str, TermPart], str]) -> None:
    every = [(name, found.field(name)) for name in found.model.fields]
    every += [(f"the {name_of(key, part)}", part.values) for key, parts in found.parts.items() for part in parts]
    for name, values in every:
        if (bad := ~np.isfinite(values)).any():
            raise InputError(f"the solution is not smooth: {name} is not finite {found.where(bad)}")


def require_holding(found: TermSizes, equation: Equation, failure: str) -> None:
    residual = np.abs(found.residual(equation.key))
    if not residual.max() <= _RESIDUAL * found.scale(equation):
        raise InputError(f"{failure}: the residual is {residual.max():.3g} {found.where(residual)}")


def require_regular_axis(found: TermSizes) -> None:
    """Refuse a solution that is singular on the axis.

    A term that divides by x was given its limit on the axis, and must really tend to it.
    """
    for name, field in found.model.fields.items():
        source = source_of(found, field.equation.key)
        if any(node.func is OnAxis for node in nodes(source)):
            on_axis, beside = found.sample(source, _NEAR_THE_AXIS).T
            if np.abs(beside - on_axis).max() > _REGULAR * found.scale(field.equation):
                space = found.model.variable
                raise InputError(
                    f"{name}: its equation is not finite on the axis {space} = 0; make it even in {space}, so that"
                    f" {name}_{space} is 0 there"
                )
