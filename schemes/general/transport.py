"""The rows of a field that does not diffuse: one that is still, carried, or of first order in space alone.

Its equation holds at every node, except where the flow enters a region. There the field takes its end condition, or its
value in the region upwind. The flow is relative to the nodes, and is taken to run away from a steady field's condition.

A front that has nearly stopped leaves a layer that is thinner than any cell. A value that is set at its node then costs
the field that node's share of the domain, a lasting error of order M^-2. So a system may instead take the condition as
an upwind flux, as a discontinuous Galerkin method does. That keeps the mass right, but not the value at the node.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...problems.formulas.algebra import Constant, Expr
from ...problems.formulas.evaluation import Values
from ...problems.formulas.formula import Array
from ...problems.models.inflow import drift, missing_condition
from ...problems.models.model import Model
from ...problems.models.parts import EndValue, Field, probes_in
from .complex_step import ComplexStepEvaluator
from .nodal import Nodal, Run, on_a_region

if TYPE_CHECKING:
    from .system import System

# Where there is no flow, a grid leaves the larger of these shares of the speeds. The second is divided by M^2.
_LEAST_INFLOW, _COARSE_INFLOW = 1e-4, 4.0


def _inflow_value(model: Model, field: Field, side: int) -> Expr | None:
    """Return the value that a condition gives the field at an end, if no other equation reads the field there."""
    condition = field.conditions[side]
    words = {
        word
        for word, probe in model.used_probes.items()
        if isinstance(probe, EndValue) and (probe.field, probe.end) == (field.name, field.ends[side])
    }
    others = probes_in(model.probes, [each.residual for each in model.equations.values() if each.key != condition.key])
    is_plain = len(words) == 1 and not words & others.keys()
    return condition.solved_for(*words) if is_plain else None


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
        self._inflows = {
            side: ComplexStepEvaluator(value, model.parameters)
            for side in field.conditions
            if system.end_weight and field.is_transported and (value := _inflow_value(model, field, side)) is not None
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
            for side, value in self._inflows.items():
                if block == self.blocks[-side]:
                    inward = (1 - 2 * side) * (self._drifts[index](here) - at.velocity[region])[-side]
                    flux = np.where(inward.real > 0, inward, 0.0) * (w[-side] - run(value, at.numbers))
                    here[f"{name}_t"] = here[f"{name}_t"].copy()
                    here[f"{name}_t"][-side] += flux / (system.end_weight * at.widths[region, 0])
            rows[block] = run(self._equations[index], here)
            if not (here["x"][0].any() or np.isfinite(rows[block, 0]).all()):
                # The equation is 0/0 on the axis, so the field there follows from its neighbours.
                rows[block, 0] = self._beyond_its_neighbours(w)
            if index and not self._sealed[region]:
                crossing, gap = flows[-2][-1], at.w[block - 1, -1] - w[0]
                rows[block - 1, -1] = np.where(crossing < 0, gap, rows[block - 1, -1])
                rows[block, 0] = np.where(crossing > 0, gap, rows[block, 0])
        for side in self._conditions.keys() - self._inflows.keys():
            block, inner = self.blocks[-side], self.field.ends[side] + 1 - 2 * side
            if system.extrapolates_to_cuts and self._sealed[inner]:
                rows[block, side - 1] = self._beyond_its_neighbours(at.w[block, :: 2 * side - 1])
            node, condition = (block, -side), self._conditions[side]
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
