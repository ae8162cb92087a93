"""The parts of a model. Every expression is in plain symbols, which `evaluate` looks up by name.

The symbols are t, x, the parameters; u, u_x, u_xx and u_t for a field; h and h_t for a front or a scalar; and the
names in `Model.probes`. Derivatives are physical: u_t is taken at fixed x. Only a source uses `Model.coordinate`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy

from ..formulas.expressions import Expr, substitute, symbol_names
from ..formulas.formula import Formula

DERIVATIVES = ("", "_x", "_xx", "_t")


@dataclass(frozen=True)
class Term:
    """One additive term. `expr` is its share of left side minus right side, so a term on the right is negated."""

    text: str  # as written, with its minus sign if it has one
    side: str  # "left" or "right" of the equals sign
    expr: Expr
    kind: str = "written"  # or "curvature", the second part of a lap(...), or "source"


class EquationPlace(NamedTuple):
    """Where a case file has an equation."""

    table: str  # "fields", "fronts" or "scalars"
    unknown: str
    row: str  # "equation", or "left" or "right" for an end condition

    @property
    def is_along_a_field(self) -> bool:
        return (self.table, self.row) == ("fields", "equation")


@dataclass(frozen=True)
class Equation:
    """A field's equation, an end condition, or the equation of a front or a scalar."""

    key: str  # as in the case file: "fields.u.equation", "fields.u.left", "fronts.h.equation"
    text: str
    terms: tuple[Term, ...]

    @property
    def place(self) -> EquationPlace:
        return EquationPlace(*self.key.split("."))

    @cached_property
    def residual(self) -> Expr:
        """Return what is zero where the equation holds, with the source included."""
        return sympy.Add(*[term.expr for term in self.terms])

    @cached_property
    def source(self) -> Expr:
        """Return what manufacturing added to the right side: in t, and for a field's equation in the coordinate too."""
        return -sympy.Add(*[term.expr for term in self.terms if term.kind == "source"])

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*[symbol_names(term.expr) for term in self.terms])


@dataclass(frozen=True)
class End:
    """A place where a field ends. Most are one front or are fixed, but -h and 1 + t are ends too."""

    name: str  # as written
    position: Expr  # in the parameters, the fronts and t
    speed: Expr  # its time derivative, with h_t for a front's


@dataclass(frozen=True)
class Field:
    name: str
    ends: tuple[int, int]  # indices into Model.ends
    equation: Equation
    left: Equation
    right: Equation
    initial: Formula  # of x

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


@dataclass(frozen=True)
class Integral:
    """A plain integral dx. A field is 0 on the regions that it does not live on."""

    text: str
    integrand: Expr  # may name the probes listed before this one
    regions: tuple[int, ...]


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

    def substituted(self, changes: Mapping[Expr, Expr]) -> "Property":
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
