"""The values of a model's symbols at the nodes."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...problems.formulas.algebra import Expr
from ...problems.formulas.evaluation import Values
from ...problems.models.model import Model
from ...problems.models.parts import Field
from .complex_step import ComplexStepEvaluator

Run = Callable[[ComplexStepEvaluator, Mapping[str, Values]], Values]


class Nodal(NamedTuple):
    """The symbols of several states. The last axis of each array is the state, and the one before it the node."""

    numbers: dict[str, Values]  # all that does not vary from place to place
    regions: list[dict[str, Values]]  # x, the fields and the pointwise integrals
    ends: Values
    widths: Values
    velocity: Values  # of the nodes of each region
    w: Values  # by block, as are the next two
    rate: Values  # at fixed z
    u_x: Values

    def along(self, model: Model, field: Field, region: int) -> dict[str, Values]:
        """Return what a formula for this field needs. One that spans regions has no fixed coordinate in its sources."""
        here, (left, right) = self.numbers | self.regions[region], field.ends
        if right - left > 1 and model.has_sources:
            here[model.coordinate.name] = (here["x"] - self.ends[left]) / self.widths[left:right].sum(axis=0)
        return here


def in_x(in_z: Sequence[Values], stretch: Values, velocity: Values) -> tuple[Values, ...]:
    """Return a field's `DERIVATIVES` in x, from those in z. `stretch` is dz/dx, and `velocity` that of the nodes."""
    w, w_z, w_zz, w_t = in_z
    u_x = w_z * stretch
    return w, u_x, w_zz * (stretch * stretch), w_t - velocity * u_x


def on_a_region(model: Model, field: Field, region: int, expr: Expr, z: Values) -> ComplexStepEvaluator:
    """Return a formula for this field, to be evaluated at the nodes of one of its regions."""
    fixed = {model.coordinate.name: z[:, None]} if len(field.regions) == 1 else {}
    return ComplexStepEvaluator(model.on_region(expr, region), model.parameters | fixed)
