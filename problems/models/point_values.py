"""The values of a model's formulas, for fields that are known at every point. It is simple, and not fast."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..formulas.algebra import Expr
from ..formulas.evaluation import Array, evaluate
from ..formulas.expressions import input_names
from ..formulas.gauss import POINTS, gauss_rule
from .parts import AT_SOURCE, DERIVATIVES, EndValue, Integral, KernelIntegral, probe_name, y

if TYPE_CHECKING:
    from .model import Model

FieldAt = Callable[[str, str, int, Array], Any]  # from a field, one of DERIVATIVES, a region and points in it
_PANELS = 8  # on each smooth piece of each region
_STEP = 1e-4  # of a region's width, for the slopes of an integral


class PointValues:
    """The values at one time. `known` has t, the parameters, and the fronts and scalars with their rates."""

    def __init__(self, model: "Model", known: Mapping[str, Any], field_at: FieldAt, cells: int = 0) -> None:
        """Prepare to evaluate. For fields that come from so many `cells`, quadrature has two points in each."""
        self.model, self._known, self._field_at = model, dict(known), field_at
        self._rule = gauss_rule(max(_PANELS, 2 * cells // POINTS))
        self._fields = {name + suffix: (name, suffix) for name in model.fields for suffix in DERIVATIVES}
        self.places = np.array([evaluate(end.position, known) for end in model.ends])

    def number(self, expr: Expr) -> float:
        """Return the value of a formula that does not vary from place to place."""
        return float(evaluate(expr, {word: self.value(word) for word in input_names(expr)}))

    def along(self, expr: Expr, region: int, points: Array, **others: Array) -> Array:
        """Return the values of a formula at these points of a region."""
        values = {word: self._at(word, region, points) for word in input_names(expr) - others.keys()}
        return evaluate(expr, values | others) + np.zeros(np.shape(points))

    def value(self, word: str) -> Any:
        """Return the value of a symbol that stands for one number."""
        if word not in self._known:
            self._known[word] = self._probed(self.model.probes[word])
        return self._known[word]

    def _probed(self, probe: EndValue | Integral | KernelIntegral) -> float:
        if isinstance(probe, KernelIntegral):
            return float(self._under_a_kernel(probe, 0, self.places[:1])[0])
        if isinstance(probe, EndValue):
            region = max(probe.end - 1, self.model.fields[probe.field].ends[0])
            return float(np.ravel(self._field_at(probe.field, probe.derivative, region, self.places[[probe.end]]))[0])
        (nodes, weights), widths = self._rule, np.diff(self.places)
        return sum(
            widths[region] * weights @ self.along(probe.integrand, region, self.places[region] + widths[region] * nodes)
            for region in probe.regions
        )

    def _at(self, word: str, region: int, points: Array) -> Any:
        if word == "x":
            return points
        if word in self._fields:
            name, suffix = self._fields[word]
            return self._field_at(name, suffix, region, points) if region in self.model.fields[name].regions else 0.0
        probe = self.model.probes.get(probe_name(word))
        if not (isinstance(probe, KernelIntegral) and probe.is_pointwise):
            return self.value(word)
        if word == probe_name(word):
            return self._under_a_kernel(probe, region, points)
        step = _STEP * (self.places[region + 1] - self.places[region])
        middle = np.clip(points, self.places[region] + step, self.places[region + 1] - step)
        left, own, right = (self._under_a_kernel(probe, region, middle + side * step) for side in (-1, 0, 1))
        bend = (right - 2 * own + left) / step**2
        return bend if word.endswith("_xx") else (right - left) / (2 * step) + (points - middle) * bend

    def _under_a_kernel(self, probe: KernelIntegral, region: int, points: Array) -> Array:
        nodes, weights = self._rule
        return sum(
            (each @ weights for each in self._integrands(probe, region, points, nodes)), np.zeros(np.shape(points))
        )

    def _integrands(self, probe: KernelIntegral, region: int, points: Array, nodes: Array) -> Iterator[Array]:
        """Yield the integrand times the length, for each smooth piece. The last axis has these shares of it."""
        words = frozenset().union(*map(input_names, probe.exprs))
        here = {word: self._at(word, region, points[..., None]) for word in words if not word.endswith(AT_SOURCE)}
        for piece in probe.pieces(self.model.parameters, at_peaks=True):
            for source in probe.regions:
                lower, upper = (
                    np.clip(evaluate(limit, here), *self.places[source : source + 2])
                    for limit in (piece.lower, piece.upper)
                )
                if np.any(length := np.maximum(upper - lower, 0.0)):
                    places = lower + length * nodes
                    there = {word: self._at(word[:-1], source, places) for word in (words | {y.name}) - here.keys()}
                    yield np.where(length > 0, length * evaluate(piece.expr * probe.density, here | there), 0.0)
