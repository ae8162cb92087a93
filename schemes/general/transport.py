"""The rows of a field that does not diffuse: one that is still, carried, or of first order in space alone.

Its equation holds at every node, except where the flow enters a region. There the field takes its end condition, or its
value in the region upwind. The flow is relative to the nodes, and is taken to run away from a steady field's condition.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...problems.formulas.algebra import Constant
from ...problems.formulas.evaluation import Values
from ...problems.formulas.formula import Array
from ...problems.models.inflow import drift, missing_condition
from ...problems.models.parts import Field
from .complex_step import ComplexStepEvaluator
from .nodal import Nodal, Run, on_a_region

if TYPE_CHECKING:
    from .system import System

# Where there is no flow, a grid leaves the larger of these shares of the speeds. The second is divided by M^2.
_LEAST_INFLOW, _COARSE_INFLOW = 1e-4, 4.0


class Transport:
    def __init__(self, system: "System", field: Field) -> None:
        model, first = system.model, system.blocks.index((field.name, field.ends[0]))
        self._system, self.field, self.blocks = system, field, range(first, first + len(field.regions))
        velocity = drift(field) if field.is_transported else Constant(field.order * (1 if field.left else -1))
        self._equations, self._drifts = (
            [on_a_region(model, field, region, expr, system.z) for region in field.regions]
            for expr in (field.equation.residual, velocity)
        )
        self._conditions = {
            side: ComplexStepEvaluator(each.residual, model.parameters) for side, each in field.conditions.items()
        }
        # No flow crosses a cut that moves with it, whatever is left of the two speeds. So the field may jump there.
        self._sealed = [
            field.is_transported and bool(end.carrier) and drift(model.fields[end.carrier]) == velocity
            for end in model.ends
        ]

    def set_rows(self, rows: Values, at: Nodal, run: Run) -> None:
        """Write the field's rows into those of all blocks."""
        system, name, flows = self._system, self.field.name, []
        for index, (block, region) in enumerate(zip(self.blocks, self.field.regions, strict=True)):
            here, w = at.along(system.model, self.field, region), at.w[block]
            flows.append(flow := np.subtract(*self._speeds(index, here, at)))
            if (slope := system.upwind(w, flow)) is not None:
                here[f"{name}_x"] = slope / at.widths[region]
                here[f"{name}_t"] = at.rate[block] - at.velocity[region] * here[f"{name}_x"]
            rows[block] = run(self._equations[index], here)
            if not (here["x"][0].any() or np.isfinite(rows[block, 0]).all()):
                # The equation is 0/0 on the axis, so the field there follows from its neighbours.
                rows[block, 0] = self._beyond_its_neighbours(w)
            if index and not self._sealed[region]:
                crossing, gap = flows[-2][-1], at.w[block - 1, -1] - w[0]
                rows[block - 1, -1] = np.where(crossing < 0, gap, rows[block - 1, -1])
                rows[block, 0] = np.where(crossing > 0, gap, rows[block, 0])
        for side, condition in self._conditions.items():
            block, inner = self.blocks[-side], self.field.ends[side] + 1 - 2 * side
            if system.extrapolates_to_cuts and self._sealed[inner]:
                rows[block, side - 1] = self._beyond_its_neighbours(at.w[block, :: 2 * side - 1])
            node = block, -side
            rows[node] = np.where((1 - 2 * side) * flows[-side][-side] < 0, rows[node], run(condition, at.numbers))

    def lacking(self, at: Nodal) -> str | None:
        """Return which condition is missing, if the flow has come to enter at an end that has none."""
        model = self._system.model
        for side in {0, 1} - self._conditions.keys() if self.field.is_transported else ():
            flow, nodes = self._speeds(-side, at.along(model, self.field, self.field.regions[-side]), at)
            share = max(_LEAST_INFLOW, _COARSE_INFLOW / (len(nodes) - 1) ** 2)
            if (1 - 2 * side) * (flow - nodes)[-side, 0] > share * (np.nanmax(np.abs(flow)) + np.abs(nodes).max()):
                return missing_condition(model, self.field, side)
        return None

    def _beyond_its_neighbours(self, w: Values) -> Values:
        """Return by how much the first value exceeds the one that is extrapolated to it."""
        weights = self._system.to_the_first_node
        return w[0] - weights @ w[1 : len(weights) + 1]

    def _speeds(self, index: int, here: Mapping[str, Values], at: Nodal) -> tuple[Array, Array]:
        """Return the velocity of the flow, and that of the nodes."""
        nodes = at.velocity[self.field.regions[index]].real
        return self._drifts[index](here).real, nodes * self.field.is_transported
