"""Each term of a model at its known solution: as a formula, and as numbers all over space and time."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..problems.errors import InputError
from ..problems.formulas.algebra import Expr, Symbol
from ..problems.formulas.closed_form import NoClosedForm
from ..problems.formulas.evaluation import evaluate
from ..problems.formulas.expressions import derivative, nodes, replaced, symbol_names, x
from ..problems.formulas.formula import Array
from ..problems.formulas.functions import Power
from ..problems.formulas.quadrature import PANELS
from ..problems.models.model import Model
from ..problems.models.parts import EndValue, Equation, Field, Integral, KernelIntegral, Term
from .transform import Transform

# Each count of intervals is prime, so that no simple wave hides between the points.
_TIMES, _NODES = 102, np.linspace(0, 1, 128)
_ROUND_OFF = 1e-13  # A residual that is this share of the terms needs no source.
# A kink in an integrand leaves about this much with the most panels; it is below any error that a study judges.
_INTEGRAL_ERROR = 1e-9
_POINTWISE_DOUBLINGS = 8  # With more panels at every node, a source would cost far more than the run.
_CANCELLED = 0.01  # An integral that is below this share of the fields may be what is left of larger parts.


@dataclass(frozen=True, eq=False)
class TermPart:
    """A term at the solution. The time derivative of a field gives two: w_t, and the advection by the moving grid."""

    term: Term
    expr: Expr
    values: Array
    is_advection: bool = False

    @property
    def size(self) -> float:
        return float(np.abs(self.values).max())


class TermSizes:
    def __init__(self, model: Model) -> None:
        self.model, self.transform = model, Transform.of(model)
        self.times = np.linspace(0, model.T, _TIMES)[:, None]
        starts = [self.sample(place)[0, 0] for place in self.transform.places]
        if len(set(starts)) < len(starts):
            # A field that starts with no width has no derivatives then.
            self.times = self.times[1:]
        self._resolve_integrals()

    def sample(self, expr: Expr, z: Any = None) -> Array:
        """Return the values of `expr`, with a row for each time and a column for each z."""
        z = 0.0 if z is None else z
        values = evaluate(expr, self.model.parameters | {"t": self.times, self.model.coordinate.name: z})
        return values + np.zeros(np.broadcast(self.times, z).shape)

    def field(self, name: str, suffix: str = "") -> Array:
        return self.sample(self.transform.derivatives[name][suffix], _NODES)

    def on_span(self, expr: Expr, span: tuple[int, int]) -> Array:
        return self.sample(self.transform.on_span(expr, span), _NODES)

    def where(self, values: Any) -> str:
        """Return the place of the largest of these samples."""
        row, column = np.unravel_index(np.argmax(values), values.shape)
        return f"at t = {self.times[row, 0]:.4g}" + (f", z = {_NODES[column]:.4g}" if values.shape[1] > 1 else "")

    def starts_on_axis(self, field: Field) -> bool:
        end = self.model.ends[field.ends[0]]
        return end.speed == 0 and evaluate(end.position, self.model.parameters) == 0

    @cached_property
    def parts(self) -> dict[str, list[TermPart]]:
        """Return each equation's terms but for the source, by its key."""
        homes = {key: field for key, each in self.model.equations.items() if (field := self.model.field_along(each))}
        return {
            key: [
                part
                for term in equation.terms
                if term.kind != "source"
                for part in (self._in_space(term, homes[key]) if key in homes else self._in_time(term))
            ]
            for key, equation in self.model.equations.items()
        }

    def _in_time(self, term: Term) -> list[TermPart]:
        expr = self.transform.of_time(term.expr)
        return [TermPart(term, expr, self.sample(expr))]

    def _in_space(self, term: Term, field: Field) -> list[TermPart]:
        def put(expr: Expr) -> Expr:
            return self.transform.on_span(expr, field.ends, self.starts_on_axis(field))

        whole = put(_whole_powers(term.expr, self.model.parameters))
        pieces, rate = [whole], Symbol(f"{field.name}_t")
        if rate.name in symbol_names(term.expr) and not self._stands_still(field):
            factor = derivative(term.expr, rate)
            if rate.name not in symbol_names(factor):
                known = self.transform.derivatives[field.name]
                advection = put(factor) * (known["_t"] - known["w_t"])
                pieces = [whole - advection, advection]
        return [TermPart(term, expr, self.sample(expr, _NODES), index == 1) for index, expr in enumerate(pieces)]

    def _stands_still(self, field: Field) -> bool:
        return all(self.model.ends[end].speed == 0 for end in field.ends)

    def residual(self, key: str) -> Array:
        return np.sum([part.values for part in self.parts[key]], axis=0)

    def scale(self, equation: Equation) -> float:
        """Return the size that an equation's residual is small beside.

        Every term may vanish, as in u = 0, or in a steady linear solution.
        """
        sizes = [part.size for part in self.parts[equation.key]]
        for field in self.model.fields.values():
            if field.equation.key == equation.key:
                return max(
                    *sizes, 0.0 if field.is_steady else self._largest(field.name, "") / self.model.T, self._bend(field)
                )
        for word in equation.names:
            if isinstance(probe := self.model.probes.get(word), EndValue):
                sizes.append(self.weight(equation, word) * self._largest(probe.field, probe.derivative))
        return max(sizes)

    def weight(self, equation: Equation, word: str) -> float:
        """Return the largest coefficient of a symbol, in an equation that is not a field's."""
        weights = self.sample(self.transform.of_time(derivative(equation.residual, Symbol(word))))
        return float(np.nan_to_num(np.abs(weights), posinf=0).max())

    def _bend(self, field: Field) -> float:
        """Return the size of a steady field's diffusion term,
        if the field changed by its own size across its domain.
        """
        if not field.is_steady:
            return 0.0
        weight = self.on_span(derivative(field.equation.residual, Symbol(f"{field.name}_xx")), field.ends)
        bend = np.abs(weight) / self.sample(self.transform.width(field.ends)) ** 2
        return np.nan_to_num(bend, posinf=0).max() * self._largest(field.name, "")

    def _largest(self, name: str, suffix: str) -> float:
        return float(np.nan_to_num(np.abs(self.field(name, suffix)), posinf=0).max())

    def holds(self, equation: Equation) -> bool:
        """Tell whether the known solution meets the equation without a source."""
        return bool(np.abs(self.residual(equation.key)).max() <= _ROUND_OFF * self.scale(equation))

    def _resolve_integrals(self) -> None:
        integrals = {word: probe for word, probe in self.model.probes.items() if not isinstance(probe, EndValue)}
        sizes = {word: self._integral_size(word) for word in integrals}
        before, changes = {word: self._integral(self.transform, word) for word in integrals}, sizes
        for panels in PANELS[1 : _POINTWISE_DOUBLINGS if any(p.is_pointwise for p in integrals.values()) else None]:
            finer = Transform.of(self.model, panels)
            after = {word: self._integral(finer, word) for word in integrals}
            changes = {word: np.abs(after[word] - before[word]).max() for word in integrals}
            if not any(changes[word] > _ROUND_OFF * sizes[word] for word in integrals):
                break
            self.transform, before = finer, after
        for word, probe in integrals.items():
            if changes[word] > _INTEGRAL_ERROR * sizes[word]:
                raise InputError(
                    f"integral({probe.text}) is not smooth at this solution, so its source would be inexact"
                )
            # A closed form may cancel, or divide by 0 for these parameters. So it must agree with the quadrature.
            with suppress(NoClosedForm, InputError):
                closed = Transform.of(self.model, self.transform.panels, self.transform.closed | {word})
                if np.abs(self._integral(closed, word) - before[word]).max() <= _ROUND_OFF * sizes[word]:
                    self.transform = closed if isinstance(probe, KernelIntegral) else self.transform

    def _integral(self, transform: Transform, word: str) -> Array:
        if not self.model.probes[word].is_pointwise:
            return self.sample(transform.in_time[Symbol(word)])
        spans = pairwise(range(len(self.model.ends)))
        return np.hstack([self.sample(transform.on_span(Symbol(word), span), _NODES[::21]) for span in spans])

    def _integral_size(self, word: str) -> float:
        if not isinstance(integral := self.model.probes[word], Integral):
            fields = max(self._largest(name, "") for name in self.model.fields)
            return max(float(np.abs(self._integral(self.transform, word)).max()), _CANCELLED * fields)
        spans = [(region, region + 1) for region in integral.regions]
        bounds = [self.on_span(integral.integrand, span) * self.sample(self.transform.width(span)) for span in spans]
        return float(np.nan_to_num(np.abs(bounds), posinf=0).max())


def evidence(model: Model) -> TermSizes:
    """Return the sizes of the terms of a model with a known solution, whatever sources it has."""
    return _evidence(model.with_terms(lambda equation: tuple(term for term in equation.terms if term.kind != "source")))


_evidence = lru_cache(maxsize=32)(TermSizes)


def _whole_powers(expr: Expr, values: dict[str, float]) -> Expr:
    """Return `expr` with each x^(n - 1) whose exponent is a whole number written out, so that the axis can be found in
    it.
    """
    powers = {}
    for node in nodes(expr):
        if node.func is Power and node.args[0] == x and symbol_names(node.args[1]) <= values.keys():
            exponent = float(evaluate(node.args[1], values))
            if exponent.is_integer() and abs(exponent) <= 20:
                powers[node] = x ** int(exponent)
    return replaced(expr, powers)
