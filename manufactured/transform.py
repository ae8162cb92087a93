"""A model's terms with a solution put in, carried to each field's fixed coordinate z by the chain rule."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..problems.formulas.algebra import ONE, ZERO, Add, Constant, Expr, Mul, Pow, Symbol
from ..problems.formulas.expressions import nodes, substitute, symbol_names, t, x
from ..problems.formulas.functions import OnAxis, Within
from ..problems.formulas.quadrature import Quadrature
from ..problems.formulas.sympy_form import sympy_derivative
from ..problems.models.model import Model
from ..problems.models.parts import AT_SOURCE, DERIVATIVES, EndValue, Integral, KernelIntegral, Probe, probe_name, y
from .kernel_integrals import Span, kernel_integral


def chain_rule(w_t: Expr, w_z: Expr, w_zz: Expr, width: Expr, grid_speed: Expr) -> dict[str, Expr]:
    """Return the derivatives of u(t, x) = w(t, z), where x = left + width z moves at `grid_speed` while z is fixed."""
    return {"_x": w_z / width, "_xx": w_zz / width**2, "_t": w_t - w_z * grid_speed / width}


@dataclass(frozen=True)
class Transform:
    """A known solution and its derivatives on the fixed domain.

    It holds no parameter's value, so problems that differ only in those share one, and all that it has derived.
    """

    z: Symbol
    positions: tuple[Expr, ...]  # of the ends
    fields: tuple[tuple[str, Span, Expr], ...]
    numbers: tuple[tuple[str, Expr], ...]
    probes: tuple[tuple[str, Probe], ...]
    panels: int
    closed: frozenset[str]  # the integrals that are taken in closed form

    @staticmethod
    def of(model: Model, panels: int = 1, closed: frozenset[str] = frozenset()) -> "Transform":
        known = model.solution
        assert known is not None
        return _shared(
            Transform(
                model.coordinate,
                tuple(end.position for end in model.ends),
                tuple((name, model.fields[name].ends, formula.expr) for name, formula in known.fields.items()),
                tuple((name, formula.expr) for name, formula in known.numbers.items()),
                model.probe_table,
                panels,
                closed,
            )
        )

    @cached_property
    def _derived(self) -> dict[tuple[object, ...], Expr]:
        return {}

    @cached_property
    def _motion(self) -> dict[Symbol, Expr]:
        speeds = {Symbol(f"{name}_t"): sympy_derivative(expr, t) for name, expr in self.numbers}
        return {Symbol(name): expr for name, expr in self.numbers} | speeds

    @cached_property
    def places(self) -> list[Expr]:
        """Return each end as a function of t."""
        return [substitute(position, self._motion) for position in self.positions]

    def width(self, span: Span) -> Expr:
        return self.places[span[1]] - self.places[span[0]]

    def place(self, span: Span) -> Expr:
        return self.places[span[0]] + self.width(span) * self.z

    @cached_property
    def derivatives(self) -> dict[str, dict[str, Expr]]:
        """Return, for each field in its own z, u, u_x, u_xx and u_t by their suffixes, and w_t,
        w_z and w_zz by name.
        """
        found = {}
        for name, span, w in self.fields:
            w_t, w_z = sympy_derivative(w, t), sympy_derivative(w, self.z)
            w_zz, (left, right) = sympy_derivative(w_z, self.z), (sympy_derivative(self.places[end], t) for end in span)
            physical = chain_rule(w_t, w_z, w_zz, self.width(span), left * (1 - self.z) + right * self.z)
            found[name] = {"": w, "w_t": w_t, "w_z": w_z, "w_zz": w_zz} | physical
        return found

    @cached_property
    def in_time(self) -> dict[Symbol, Expr]:
        """Return each front and scalar, and each probe that is one number, as a function of t."""
        known, spans = dict(self._motion), {name: span for name, span, _ in self.fields}
        for word, probe in self.probes:
            if isinstance(probe, EndValue):
                span = spans[probe.field]
                at = Constant(span.index(probe.end)) if probe.end in span else self._z_of(self.places[probe.end], span)
                known[Symbol(word)] = substitute(self.derivatives[probe.field][probe.derivative], {self.z: at})
            elif isinstance(probe, Integral):
                parts = [(region, region + 1) for region in probe.regions]
                integrand = Add(*[self.width(span) * self._put(probe.integrand, span, known) for span in parts])
                known[Symbol(word)] = Quadrature(integrand, self.z, self.panels).expr
            elif not probe.is_pointwise:
                known[Symbol(word)] = self._under_a_kernel(word, (0, len(self.positions) - 1), known)
        return known

    def _under_a_kernel(self, word: str, span: Span, in_time: dict[Symbol, Expr]) -> Expr:
        """Return an integral with a kernel, or a slope of one, in t and in an x that lies within `span`."""
        name, probes = probe_name(word), dict(self.probes)

        def known(region: int, expr: Expr) -> Expr:
            sources = {Symbol(each) for each in symbol_names(expr) if each.endswith(AT_SOURCE)}
            here = self._at(expr, span, x, in_time)
            there = {
                each: substitute(plain, self._at(plain, (region, region + 1), y, in_time))
                for each in sources
                for plain in [Symbol(each.name.removesuffix(AT_SOURCE))]
            }
            return substitute(expr, here | there)

        if (key := (word, span)) not in self._derived:
            if word == name:
                integral, panels = probes[name], None if name in self.closed else self.panels
                assert isinstance(integral, KernelIntegral)
                self._derived[key] = kernel_integral(integral, self.positions, span, known, panels)
            else:
                self._derived[key] = sympy_derivative(
                    self._under_a_kernel(word[:-1].removesuffix("_"), span, in_time), x
                )
        return self._derived[key]

    def of_time(self, expr: Expr) -> Expr:
        """Return a term of an end condition, or of a front's or a scalar's equation, as a function of t."""
        if (expr,) not in self._derived:
            self._derived[(expr,)] = substitute(expr, self.in_time)
        return self._derived[(expr,)]

    def on_span(self, expr: Expr, span: Span, from_axis: bool = False) -> Expr:
        """Return a term as a function of t and the z of `span`.

        Where that starts at x = 0, a term such as u_x/x takes its limit there.
        """
        if (key := (expr, span, from_axis)) not in self._derived:
            powers = _powers_of_x(expr) if from_axis and _divides_by_x(expr) else {0: expr}
            self._derived[key] = Add(*[self._times_power(part, power, span) for power, part in powers.items()])
        return self._derived[key]

    def _times_power(self, expr: Expr, power: int, span: Span) -> Expr:
        if power >= 0:
            return self._put(expr * x**power, span, self.in_time)
        top = limit = self._put(expr, span, self.in_time)
        for _ in range(-power):
            limit = sympy_derivative(limit, self.z)
        limit = substitute(limit, {self.z: ZERO}) / math.factorial(-power)
        return OnAxis(self.z, limit, top * self.z**power) * self.width(span) ** power

    def _z_of(self, place: Expr, span: Span) -> Expr:
        return (place - self.places[span[0]]) / self.width(span)

    def _put(self, expr: Expr, span: Span, in_time: dict[Symbol, Expr]) -> Expr:
        return substitute(expr, self._at(expr, span, self.place(span), in_time))

    def _at(self, expr: Expr, span: Span, place: Expr, in_time: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
        """Return what the symbols of `expr` are at a place within `span`."""
        there, named, probes = in_time | {x: place}, symbol_names(expr), dict(self.probes)
        for word in (word for word in named if not word.endswith(AT_SOURCE) and probe_name(word) in probes):
            if probes[probe_name(word)].is_pointwise:
                there[Symbol(word)] = substitute(self._under_a_kernel(word, span, in_time), {x: place})
        for name, own, _ in self.fields:
            for suffix in (suffix for suffix in DERIVATIVES if name + suffix in named):
                value = self.derivatives[name][suffix]
                if own[1] <= span[0] or span[1] <= own[0]:
                    value = ZERO
                elif own != span or isinstance(place, Symbol):
                    own_z = self._z_of(place, own)
                    value = substitute(value, {self.z: own_z})
                    value = value if own[0] <= span[0] and span[1] <= own[1] else Within(*own, own_z, value)
                there[Symbol(name + suffix)] = value
        return there


@lru_cache(maxsize=128)
def _shared(transform: Transform) -> Transform:
    return transform


def _divides_by_x(expr: Expr) -> bool:
    return any(isinstance(node, Pow) and node.base == x and node.exp < 0 for node in nodes(expr))


def _powers_of_x(expr: Expr) -> dict[int, Expr]:
    """Return the coefficient of each power of x that stands in `expr` as a factor."""
    if expr == x or (isinstance(expr, Pow) and expr.base == x):
        return {expr.exp if isinstance(expr, Pow) else 1: ONE}
    if not isinstance(expr, Add | Mul) or "x" not in symbol_names(expr):
        return {0: expr}
    total, *others = map(_powers_of_x, expr.args)
    for other in others:
        merged: defaultdict[int, Expr] = defaultdict(lambda: ZERO)
        products = ((a + b, first * second) for a, first in total.items() for b, second in other.items())
        for power, part in (*total.items(), *other.items()) if isinstance(expr, Add) else products:
            merged[power] += part
        total = merged
    return total
