"""An integral with a kernel, as a linear operator on the values of its density at the nodes.

The operator depends on where the ends are, and each scheme makes its own. Its change with the ends is a difference
quotient. That is good enough for the matrix of Newton's method, and for the fronts of a loose run to move a little.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.formulas.algebra import ZERO, Symbol
from ...problems.formulas.evaluation import Values
from ...problems.formulas.expressions import input_names, substitute
from ...problems.formulas.formula import Array
from ...problems.models.model import Model
from ...problems.models.parts import AT_SOURCE, DERIVATIVES, KernelIntegral, y
from ...problems.models.vocabulary import Vocabulary
from .complex_step import ComplexStepEvaluator
from .nodal import Nodal, Run

Operator = Any  # a matrix, or something else that takes @; its columns are the nodes of all regions
Rule = Callable[[Mapping[str, Any], Array], Operator]  # from the numbers and the ends
# States share an operator if their numbers agree to a part of the tolerance that Newton's method does not notice.
# The probes of `System.defect` always do, and the states of a difference quotient never.
_UNNOTICED, _SAME = 0.04, (4e-12, 4e-9)
_KEPT = 24  # operators, which serve the stages of a step and the differences of a matrix
_LOOSE = 1e-8  # From this tolerance on, an operator is extrapolated as far as a quarter of the tolerance allows.
_DIFFERENCE = 1e-7  # of a number's size


def is_separable(model: Model, probe: KernelIntegral) -> bool:
    """Tell whether the density is the same for every x."""
    return not any(map(Vocabulary.of(model).varies, input_names(probe.density)))


class _Kept(NamedTuple):
    """An operator, and the numbers for which it was made."""

    point: Array
    operator: Operator
    moved: dict[int, tuple[float, Operator]]  # a small step in the number of this index, and the operator after it


class KernelSum:
    def __init__(
        self,
        model: Model,
        probe: KernelIntegral,
        rule: Rule,
        edges: Callable[[Mapping[str, Any]], Array],
        tolerance: float,
    ) -> None:
        self.probe, self._rule, self._edges = probe, rule, edges
        exprs = [probe.kernel, probe.lower, probe.upper, *(end.position for end in model.ends)]
        self._names = sorted(frozenset().union(*map(input_names, exprs)) - {"x", y.name, *model.parameters})
        self._are_fronts = np.array([name in model.fronts for name in self._names])
        self._points, self._last_used = np.full((_KEPT, len(self._names)), np.inf), np.zeros(_KEPT)
        self._kept: dict[int, _Kept] = {}
        is_smooth = self._are_fronts.all() and not any(end.is_cut for end in model.ends)
        self._extrapolates = bool(is_smooth and tolerance >= _LOOSE)
        self._reach = tolerance**0.5 / 2 if self._extrapolates else float(np.clip(_UNNOTICED * tolerance, *_SAME))
        self._sources = [word for word in input_names(probe.density) if word.endswith(AT_SOURCE)]
        self._targets = [word for word in input_names(probe.density) if Vocabulary.of(model).varies(word)]
        self._densities = {}
        for region in probe.regions:
            absent = [name for name, field in model.fields.items() if region not in field.regions]
            zeros = {Symbol(name + suffix + AT_SOURCE): ZERO for name in absent for suffix in DERIVATIVES}
            self._densities[region] = ComplexStepEvaluator(substitute(probe.density, zeros), model.parameters)

    def __call__(self, at: Nodal, run: Run, *, is_frozen: bool) -> Values:
        """Return the value at each node or, for an integral that is one number, each node's share of it.

        A pointwise integral that `is_frozen` does not follow a complex step.
        """
        density, (regions, count, columns) = self._density(at, run), at.velocity.shape
        numbers = np.empty((columns, len(self._names)), density.dtype)
        for index, name in enumerate(self._names):
            numbers[:, index] = at.numbers[name]
        sizes = np.maximum(np.abs(numbers[0]), at.widths[:, 0].real.sum() * self._are_fronts)
        if is_frozen and np.iscomplexobj(density):
            [(kept, _)] = self._nearest(numbers[:1].real, sizes)
            found = self._applied(kept.operator, density[..., :1].real) + np.zeros(columns, complex)
        else:
            found = np.empty((regions * count, columns), density.dtype)
            for kept, own in self._nearest(numbers.real, sizes):
                found[:, own] = self._extrapolated(kept, numbers[own] - kept.point, sizes, density[..., own])
        return found.reshape(regions, count, columns)

    def _density(self, at: Nodal, run: Run) -> Values:
        """Return the density by node and state. If it depends on x, an axis for that comes first."""
        blank = np.zeros(at.velocity.shape[1:], at.w.dtype)
        targets = {
            word: np.concatenate([each.get(word, blank) for each in at.regions])[:, None] for word in self._targets
        }
        shape = (len(at.regions) * len(blank),) * bool(targets) + blank.shape
        parts = [np.zeros(shape, blank.dtype) for _ in at.regions]
        for region, formula in self._densities.items():
            sources = {word: at.regions[region].get(word.removesuffix(AT_SOURCE)) for word in self._sources}
            parts[region] += run(formula, at.numbers | targets | sources)
        return np.concatenate(parts, axis=-2)

    def _extrapolated(self, kept: _Kept, offsets: Values, sizes: Array, density: Values) -> Values:
        """Return the values for states whose numbers are these offsets from those of the operator."""
        offsets = offsets if self._extrapolates else offsets - offsets.real
        found = there = self._applied(kept.operator, density)
        for index in np.flatnonzero(offsets.any(axis=0)).tolist():
            if index not in kept.moved:
                step = _DIFFERENCE * (sizes[index] or 1.0) * (np.arange(len(sizes)) == index)
                step *= 1 if (np.diff(self._edges(self._named(kept.point + step))) > 0).all() else -1
                kept.moved[index] = step[index], self._made(kept.point + step)
            length, operator = kept.moved[index]
            found = found + (self._applied(operator, density) - there) * (offsets[:, index] / length)
        return found

    def _applied(self, operator: Operator, density: Values) -> Values:
        if np.iscomplexobj(density):
            return self._applied(operator, np.ascontiguousarray(density).view(float)).view(complex)
        if not self.probe.is_pointwise:
            return np.multiply(operator.T, density, order="C")
        return np.einsum("ij,ijk->ik", operator, density, order="C") if density.ndim == 3 else operator @ density

    def _nearest(self, points: Array, sizes: Array) -> Iterator[tuple[_Kept, NDArray[np.intp]]]:
        """Yield operators, each with the states to which it is the nearest within reach.

        A new one replaces the one that has been unused longest.
        """
        rest, scale = np.arange(len(points)), 1 / np.maximum(sizes, 1e-300)
        while rest.size:  # Each pass serves the first of the rest.
            distances = (np.abs(points[rest, None] - self._points) * scale).max(axis=2, initial=0.0)
            slots, are_near = distances.argmin(axis=1), distances.min(axis=1) <= self._reach
            if not (are_near[0] and (slot := int(slots[0])) in self._kept):
                slot, point = int(self._last_used.argmin()), points[rest[0]].copy()
                self._points[slot], self._kept[slot] = point, _Kept(point, self._made(point), {})
                are_near = (np.abs(points[rest] - point) * scale).max(axis=1, initial=0.0) <= self._reach
                slots[:], are_near[0] = slot, True
            self._last_used[slot], are_served = self._last_used.max() + 1, are_near & (slots == slot)
            yield self._kept[slot], rest[are_served]
            rest = rest[~are_served]

    def _made(self, point: Array) -> Operator:
        values = self._named(point)
        return self._rule(values, self._edges(values))

    def _named(self, numbers: Any) -> dict[str, Any]:
        return {"t": np.float64(0)} | dict(zip(self._names, numbers, strict=True))
