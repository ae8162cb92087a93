"""The parts of a model. Every expression is in plain symbols, which `evaluate` looks up by name.

The symbols are t, x, the parameters; u, u_x, u_xx and u_t for a field; h and h_t for a front or a scalar; and the
names in `Model.probes`. Derivatives are physical: u_t is taken at fixed x. Only a source uses `Model.coordinate`.
Inside a `KernelIntegral`, a name that ends in `AT_SOURCE` is taken at the variable of integration.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..formulas.algebra import ZERO, Add, Expr, Symbol
from ..formulas.expressions import derivative, substitute, symbol_names, x
from ..formulas.formula import Formula
from ..formulas.pieces import Piece, smooth_pieces

DERIVATIVES = ("", "_x", "_xx", "_t")
AT_SOURCE = "@"
INF_DISTANCE = "inf_distance"  # a parameter of every model that has an infinite end
y = Symbol("x" + AT_SOURCE)
_derivative = lru_cache(maxsize=1024)(derivative)


@dataclass(frozen=True)
class Term:
    """One additive term. `expr` is its share of left side minus right side, so a term on the right is negated."""

    text: str  # as written, with its minus sign if it has one
    side: str  # "left" or "right" of the equals sign
    expr: Expr
    kind: str = "written"  # or "curvature", the second part of a lap(...); "decay", at a far end; or "source"


class EquationPlace(NamedTuple):
    """Where a case file has an equation."""

    table: str  # "fields", "fronts", "scalars" or "pulses"
    unknown: str
    row: str  # "equation"; "left" or "right" for an end condition; or the name of a pulse


@dataclass(frozen=True)
class Equation:
    """A field's equation, an end condition, the equation of a front or a scalar, or what a pulse does to an unknown.

    A pulse reads "u = FORMULA". So the value after it is that before it, less the residual.
    """

    key: str  # as in the case file: "fields.u.equation", "fields.u.left", "fronts.h.equation", "pulses.harvest.u"
    text: str
    terms: tuple[Term, ...]

    @property
    def place(self) -> EquationPlace:
        table, name, row = self.key.split(".")
        return EquationPlace(table, row, name) if table == "pulses" else EquationPlace(table, name, row)

    @cached_property
    def residual(self) -> Expr:
        """Return what is zero where the equation holds, with the source included."""
        return Add(*[term.expr for term in self.terms])

    @cached_property
    def source(self) -> Expr:
        """Return what manufacturing added to the right side: in t, and for a field's equation in the coordinate too."""
        return -Add(*[term.expr for term in self.terms if term.kind == "source"])

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*[symbol_names(term.expr) for term in self.terms])

    def coefficient(self, word: str) -> Expr:
        """Return the derivative of the residual with respect to this symbol."""
        terms = [term.expr for term in self.terms if word in symbol_names(term.expr)]
        return Add(*[_derivative(expr, Symbol(word)) for expr in terms])

    def solved_for(self, word: str) -> Expr | None:
        """Return the value that it gives this symbol, if it is linear in it."""
        factor = self.coefficient(word)
        is_linear = factor != 0 and word not in symbol_names(factor)
        return -substitute(self.residual, {Symbol(word): ZERO}) / factor if is_linear else None


@dataclass(frozen=True)
class End:
    """A place where a field ends. Most are one front or are fixed, but -h and 1 + t are ends too."""

    name: str  # as written
    position: Expr  # in the parameters, the fronts and t
    speed: Expr  # its time derivative, with h_t for a front's
    is_cut: bool = False  # Only a solver has it, to split a region.
    carrier: str = ""  # the field with whose flow such a cut moves
    is_far: bool = False  # It stands for infinity, at the distance `INF_DISTANCE` from the end beside it.


@dataclass(frozen=True)
class Field:
    name: str
    ends: tuple[int, int]  # indices into Model.ends
    equation: Equation
    left: Equation | None  # A field that does not diffuse has only the conditions that it needs.
    right: Equation | None
    initial: Formula  # of x

    @property
    def conditions(self) -> dict[int, Equation]:
        """Return the conditions that it has, under 0 for the left end and 1 for the right."""
        return {side: condition for side, condition in enumerate((self.left, self.right)) if condition}

    @cached_property
    def order(self) -> int:
        """Return the order of the highest derivative in x that it has in its own equation."""
        return next((order for order in (2, 1) if self.name + DERIVATIVES[order] in self.equation.names), 0)

    @property
    def is_transported(self) -> bool:
        """Tell whether it evolves without diffusing. A still field is carried at speed 0."""
        return self.order < 2 and not self.is_steady

    @property
    def regions(self) -> range:
        """Return the regions that it lives on. Region i lies between the ends i and i + 1."""
        return range(*self.ends)

    @property
    def is_steady(self) -> bool:
        """Tell whether its equation lacks its time derivative, so that `initial` is only a first guess."""
        return f"{self.name}_t" not in self.equation.names


@dataclass(frozen=True)
class Unknown:
    """A front or a scalar."""

    name: str
    equation: Equation
    initial: float
    end: int | None = None  # a front's index into Model.ends


@dataclass(frozen=True)
class EndValue:
    """A field or a derivative of it at an end, which may be its own or lie inside its domain."""

    field: str
    derivative: str  # one of DERIVATIVES
    end: int
    is_pointwise = False

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return ()

    def substituted(self, changes: Mapping[Symbol, Expr]) -> "EndValue":
        return self


@dataclass(frozen=True)
class Integral:
    """A plain integral dx. A field is 0 on the regions that it does not live on."""

    text: str
    integrand: Expr  # may name the probes listed before this one
    regions: tuple[int, ...]
    is_pointwise = False

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.integrand,)

    def substituted(self, changes: Mapping[Symbol, Expr]) -> "Integral":
        return replace(self, integrand=substitute(self.integrand, changes))


@dataclass(frozen=True)
class KernelIntegral:
    """The integral of kernel * density over y, from `lower` to `upper`, as far as y lies in these regions.

    The kernel holds no field, so a scheme can integrate it exactly against its own interpolant of the density.
    """

    text: str
    kernel: Expr
    density: Expr
    lower: Expr
    upper: Expr
    regions: tuple[int, ...]
    is_pointwise: bool  # It has a value at each x, as a field has, and slopes under its name with _x and _xx.
    is_ordered: bool  # The lower limit is known to be the smaller.

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return self.kernel, self.density, self.lower, self.upper

    def substituted(self, changes: Mapping[Symbol, Expr]) -> "KernelIntegral":
        kernel, density, lower, upper = (substitute(expr, changes) for expr in self.exprs)
        return replace(self, kernel=kernel, density=density, lower=lower, upper=upper)

    def pieces(self, values: Mapping[str, float], *, at_peaks: bool) -> list[Piece]:
        """Return the smooth pieces of the kernel between the limits. `values` are those of the parameters."""
        used = frozenset().union(*map(symbol_names, self.exprs))
        known = tuple(item for item in values.items() if item[0] in used)
        peaks = (x,) * (x.name in symbol_names(self.kernel)) if at_peaks else None
        ways = [(1, (self.lower, self.upper)), *[(-1, (self.upper, self.lower))] * (not self.is_ordered)]
        return [piece for sign, limits in ways for piece in smooth_pieces(sign * self.kernel, y, limits, known, peaks)]


Probe = EndValue | Integral | KernelIntegral


def probe_name(word: str) -> str:
    """Return the name of the probe that a symbol stands for, also if it is an integral's slope or value at y."""
    return word.partition("]")[0] + "]" if word.startswith("integral[") else word


def probes_in(probes: Mapping[str, Probe], exprs: Iterable[Expr]) -> dict[str, Probe]:
    """Return the probes that these formulas need, directly or through others, each after those that it needs."""
    needed = {probe_name(word) for expr in exprs for word in symbol_names(expr)}
    for name, probe in reversed(list(probes.items())):
        needed |= {probe_name(word) for expr in probe.exprs for word in symbol_names(expr) if name in needed}
    return {name: probe for name, probe in probes.items() if name in needed}


@dataclass(frozen=True)
class Pulse:
    """Replaces unknowns at each of the times `at`, and then after every interval `every`, if that is given."""

    name: str
    at: tuple[float, ...]
    every: float | None
    equations: tuple[Equation, ...]

    def times(self, start: float, end: float) -> list[float]:
        """Return its times from `start` up to but not including `end`."""
        if self.every is None:
            return [time for time in self.at if start <= time < end]
        counts = [(time, (start - time) / self.every, (end - time) / self.every) for time in self.at]
        return [time + k * self.every for time, a, b in counts for k in range(max(math.ceil(a), 0), math.ceil(b))]


class Cut(NamedTuple):
    """A place at which the solution may have a kink or a jump, which moves as the field `carrier` is carried."""

    place: float
    carrier: str


@dataclass(frozen=True)
class Inequality:
    smaller: Expr
    larger: Expr
    strict: bool


@dataclass(frozen=True)
class Property:
    """A user's theorem: inequalities that all hold, or else a number that is conserved."""

    name: str
    text: str
    inequalities: tuple[Inequality, ...] = ()
    conserved: Expr | None = None
    regions: tuple[int, ...] = ()  # where it holds point by point; empty if it is about numbers alone
    conserved_text: str = ""  # that number, as written

    def substituted(self, changes: Mapping[Symbol, Expr]) -> "Property":
        inequalities = tuple(
            Inequality(substitute(each.smaller, changes), substitute(each.larger, changes), each.strict)
            for each in self.inequalities
        )
        conserved = None if self.conserved is None else substitute(self.conserved, changes)
        return replace(self, inequalities=inequalities, conserved=conserved)


@dataclass(frozen=True)
class ModelSolution:
    """A known solution: each field as w(t, z), with z from 0 to 1 on its own domain, and each front and scalar in t."""

    formulas: tuple[tuple[str, Formula], ...]

    @cached_property
    def fields(self) -> dict[str, Formula]:
        return {name: formula for name, formula in self.formulas if len(formula.variables) == 2}

    @cached_property
    def numbers(self) -> dict[str, Formula]:
        return {name: formula for name, formula in self.formulas if len(formula.variables) == 1}
