"""An integral with a kernel, as a linear operator on the values of its density at the nodes.

The operator depends on where the ends are, and each scheme makes its own. It is made for real values only, so its own
share of a complex step is a difference quotient. That is good enough for the matrix of Newton's method.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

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
_REACH = 3e-4  # Under a tolerance of its square, an operator is extrapolated to fronts that are this near.
_DIFFERENCE = 1e-7  # of a number's size


def is_separable(model: Model, probe: KernelIntegral) -> bool:
    """Tell whether the density is the same for every x."""
    return not any(map(Vocabulary.of(model).varies, input_names(probe.density)))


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
        self._same = float(np.clip(_UNNOTICED * tolerance, *_SAME))
        exprs = [probe.kernel, probe.lower, probe.upper, *(end.position for end in model.ends)]
        self._names = sorted(frozenset().union(*map(input_names, exprs)) - {"x", y.name, *model.parameters})
        self._are_fronts = np.array([name in model.fronts for name in self._names])
        self._points, self._last_used = np.zeros((_KEPT, len(self._names))), np.zeros(_KEPT)
        self._operators: list[Operator] = [None] * _KEPT
        self._slopes: list[Array | None] = [None] * _KEPT
        is_smooth = self._are_fronts.all() and not any(end.is_cut for end in model.ends)
        self._reach = _REACH if is_smooth and tolerance >= _REACH**2 else 0.0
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
        if not np.iscomplexobj(density):
            operators, found = [self._operator(point, sizes) for point in numbers], np.empty((regions * count, columns))
            for operator in {id(each): each for each in operators}.values():
                own = [column for column, each in enumerate(operators) if each is operator]
                found[:, own] = self._applied(operator, density[..., own])
        elif is_frozen:
            found = self._applied(self._operator(numbers[0].real, sizes), density[..., :1].real) + np.zeros(
                columns, complex
            )
        else:
            found = self._with_complex_step(numbers, sizes, density)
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

    def _with_complex_step(self, numbers: Values, sizes: Array, density: Values) -> Values:
        """Return the values for states that differ only in their imaginary parts."""
        point, real = numbers[0].real, density[..., :1].real
        found = self._applied(self._operator(point, sizes), np.ascontiguousarray(density).view(float)).view(complex)
        for index in np.flatnonzero(numbers.imag.any(axis=0)):
            step = _DIFFERENCE * (sizes[index] or 1.0) * (np.arange(len(point)) == index)
            step *= 1 if (np.diff(self._edges(self._named(point + step))) > 0).all() else -1
            change = self._applied(self._operator(point + step, sizes), real) - np.real(found[:, :1])
            found += 1j * change * (numbers[:, index].imag / step[index])
        return found

    def _applied(self, operator: Operator, density: Array) -> Array:
        if not self.probe.is_pointwise:
            return np.multiply(operator.T, density, order="C")
        return np.einsum("ij,ijk->ik", operator, density, order="C") if density.ndim == 3 else operator @ density

    def _operator(self, point: Array, sizes: Array) -> Operator:
        """Return the operator for these numbers. The one that has gone unused for longest makes room for it."""
        distances = (np.abs(self._points - point) / np.maximum(sizes, 1e-300)).max(axis=1, initial=0.0)
        distances[self._last_used == 0] = np.inf
        if not (distance := distances[slot := distances.argmin()]) <= max(self._same, self._reach):
            slot, distance = self._last_used.argmin(), 0.0
            self._points[slot], self._operators[slot], self._slopes[slot] = point, self._made(point), None
        self._last_used[slot] = self._last_used.max() + 1
        near, operator = self._points[slot], self._operators[slot]
        if distance <= self._same:
            return operator
        if (slopes := self._slopes[slot]) is None:
            steps = _DIFFERENCE * sizes
            changes = [
                (self._made(moved) - operator) / step for moved, step in zip(near + np.diag(steps), steps, strict=True)
            ]
            slopes = self._slopes[slot] = np.stack(changes, axis=-1)
        return operator + slopes @ (point - near)

    def _made(self, point: Array) -> Operator:
        values = self._named(point)
        return self._rule(values, self._edges(values))

    def _named(self, numbers: Any) -> dict[str, Any]:
        return {"t": np.float64(0)} | dict(zip(self._names, numbers, strict=True))
