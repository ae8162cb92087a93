"""Formulas as functions in Python, C, Fortran and MATLAB.

Parameters appear by value, so none of the user's formulas reaches the code as text. sympy's printers are not used,
since they know neither frontfix's own functions nor that a branch which is not taken must not be evaluated.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from ..problems.errors import InputError
from ..problems.formulas import functions as fn
from ..problems.formulas.algebra import HALF, Add, Expr, Mul, Pow, Symbol, terms_of
from ..problems.formulas.definite import Definite, with_definites_expanded
from ..problems.formulas.evaluation import evaluate
from ..problems.formulas.expressions import nodes, rebuilt, replaced, substitute, symbol_names, t, z
from ..problems.formulas.formula import Formula
from ..problems.formulas.gauss import POINTS, gauss_rule
from ..problems.formulas.quadrature import PANELS, Quadrature, quadrature_of
from .languages import LANGUAGES, Language

_LONGEST = 70  # a longer expression gets a variable, which keeps Fortran's lines under 132 columns
_SAMPLES = np.linspace(0, 1, 8)  # Quadratures are tested at these shares of each range.
_ROUND_OFF = 1e-12  # of the largest term; the tail of a table is the difference of two larger numbers
_LINE_ENDS = {"! ": ", &\n        ", "% ": ", ...\n        "}


def _portable(node: Expr) -> Expr:
    """Return a function that only frontfix has in terms of others.

    No branch divides by what is zero where it is discarded.
    """
    if node.func is fn.OnAxis:
        a, limit, elsewhere = node.args
        poles = [pole for pole in nodes(elsewhere) if isinstance(pole, Pow) and pole.base == a and pole.exp < 0]
        return fn.Where(a, replaced(elsewhere, {pole: _nonzero(a) ** pole.exp for pole in poles}), limit)
    if node.func in (fn.J1OverX, fn.J2OverX):
        (a,) = node.args
        j1_over_x = fn.Where(a, fn.J1(a) / _nonzero(a), HALF)
        # Near 0 the closed form cancels, and two terms of the series are exact to round-off.
        j2_over_x = fn.Where(fn.Less(a**2, 1e-6), a / 8 - a**3 / 96, (2 * j1_over_x - fn.J0(a)) / _nonzero(a))
        return j1_over_x if node.func is fn.J1OverX else j2_over_x
    if node.func is fn.Within:
        return fn.Where(fn.LessEqual(fn.Absolute(node.args[2] - 0.5), 0.5 + 1e-14), node.args[3], 0)
    return node


def _with_quadratures(formula: Formula, T: float) -> Formula:
    """Return the formula with Gauss's rule for each tabulated integral, on as few panels as agree with the table."""
    if not any(
        node.func is fn.Integrated and isinstance(node.args[0].function, Definite) for node in _within(formula.expr)
    ):
        return formula
    points = np.ix_(*(_SAMPLES * (T if each == t else 1.0) for each in formula.variables))
    wanted, terms = formula(*points), terms_of(formula.expr)
    size = max(np.nanmax(np.abs(replace(formula, expr=term)(*points))) for term in terms)
    for panels in PANELS:
        expr = with_definites_expanded(formula.expr, partial(quadrature_of, panels=panels), dict(formula.values))
        found = replace(formula, expr=expr)
        if not np.nanmax(np.abs(found(*points) - wanted)) > _ROUND_OFF * size:
            return found
    raise InputError("an integral is too singular, or falls too slowly, to be written as code that reaches round-off")


def _within(expr: Expr) -> Iterator[Expr]:
    """Yield the subexpressions, and those of each integrand."""
    for node in nodes(expr):
        yield node
        yield from _within(node.args[0].function.integrand) if node.func is fn.Integrated else ()


def _nonzero(expr: Expr) -> Expr:
    return expr + fn.Equal(expr, 0)


def _literal(value: float, language: Language) -> str:
    if not math.isfinite(value):
        raise InputError("a part of a formula has no finite value, so it cannot be written as code")
    text = repr(value)
    if language.exponent != "e":
        text = text.replace("e", language.exponent) if "e" in text else f"{text}{language.exponent}0"
    return f"({text})" if text[0] == "-" else text


class _File:
    """The functions of one file, each after those that it calls."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.functions: list[str] = []
        self.integrals: dict[tuple[Formula, int], str] = {}

    def add(self, name: str, formula: Formula) -> None:
        body = _Body(formula, self)
        self._write(name, list(body.arguments.values()), body.lines, body.result, body.count)

    def integral(self, integrand: Formula, panels: int) -> str:
        """Return the name of the function that integrates over the last variable, and takes the others."""
        if (integrand, panels) not in self.integrals:
            language, count = self.language, len(self.integrals) + 1
            self.integrals[integrand, panels] = f"integral_{count}{language.suffix}"
            self.add(f"integrand_{count}", integrand)
            line_end = _LINE_ENDS.get(language.comment, ",\n        ")
            points, weights = (
                line_end.join(
                    ", ".join(_literal(float(value), language) for value in row) for row in rule.reshape(-1, 4)
                )
                for rule in gauss_rule(1)
            )
            arguments = [each.name for each in integrand.variables[:-1]]
            lines = language.quadrature.format(
                integrand=f"integrand_{count}{language.suffix}",
                arguments=", ".join(map(language.beside_the_nodes.format, arguments)),
                panels=panels,
                points=POINTS,
                nodes=points,
                weights=weights,
            )
            self._write(f"integral_{count}", arguments, [lines], "total", 0)
        return self.integrals[integrand, panels]

    def _write(self, name: str, arguments: list[str], lines: list[str], result: str, variables: int) -> None:
        locals_ = textwrap.wrap(" ".join(["y", *(f"v{count + 1}" for count in range(variables))]), 60)
        parts = {
            "arguments": ", ".join(arguments),
            "typed": ", ".join(f"double {argument}" for argument in arguments),
            "unused": " ".join(f"(void){argument};" for argument in arguments),
            "total": " + ".join(arguments),
            "first": arguments[0],
            "declarations": "\n".join(f"    double precision :: {line.replace(' ', ', ')}" for line in locals_),
        }
        name += self.language.suffix
        self.functions.append(self.language.function.format(name=name, body="".join(lines), result=result, **parts))


class _Body:
    """One function's statements. What is shared or long gets a variable."""

    def __init__(self, formula: Formula, file: _File) -> None:
        self.file, self.language, self.values = file, file.language, dict(formula.values)
        self.arguments = {each: each.name if each.name.isascii() else z.name for each in formula.variables}
        self.lines: list[str] = []
        self.count, expr = 0, rebuilt(formula.expr, _portable)
        self.uses = Counter(argument for node in nodes(expr) for argument in node.args)
        self.known: dict[Expr, str] = {**self.arguments}
        self.result = self.text(expr)

    def text(self, node: Expr) -> str:
        if node not in self.known:
            if self.is_constant(node):
                self.known[node] = _literal(float(evaluate(node, self.values)), self.language)
            elif node.func is fn.Where and self.language.branches:
                self.known[node] = self.choice(node, *self.language.branches)
            else:
                text = self.operation(node)
                self.known[node] = self.named(text) if self.uses[node] > 1 else self.short(text)
        return self.known[node]

    def is_constant(self, node: Expr) -> bool:
        return not symbol_names(node) & {each.name for each in self.arguments}

    def integral(self, quadrature: Quadrature, arguments: Sequence[Expr]) -> str:
        """Return a call of the integral. Its function takes what varies, and has the rest by value."""
        given = dict(zip(map(Symbol, quadrature.names), arguments, strict=True))
        varying = sorted(
            (name for name in given if not self.is_constant(given[name])), key=lambda name: given[name] != t
        )
        renamed = {name: t if given[name] == t == name else Symbol(f"p{at}") for at, name in enumerate(varying)}
        constants = {name: Symbol(f"[{name}]") for name in given if name not in renamed}
        values = {own.name: float(evaluate(given[name], self.values)) for name, own in constants.items()}
        integrand = substitute(quadrature.integrand, renamed | constants | {quadrature.coordinate: z})
        function = self.file.integral(Formula.of(integrand, (*renamed.values(), z), values), quadrature.panels)
        return f"{function}({', '.join(self.short(self.text(given[name]), 10) for name in varying)})"

    def fresh(self) -> str:
        self.count += 1
        return f"v{self.count}"

    def named(self, text: str) -> str:
        name = self.fresh()
        self.lines.append(self.language.assignment.format(name, text))
        return name

    def short(self, text: str, longest: int = _LONGEST // 2) -> str:
        return self.named(text) if len(text) > longest else text

    def choice(self, node: Expr, opening: str, assignment: str, middle: str, closing: str) -> str:
        """Write a choice between two branches, and return the name of its result.

        Each branch is computed only where it is taken, so that nothing traps in the other.
        """
        condition, name = self.text(node.args[0]), self.fresh()
        self.lines.append(opening.format(name=name, condition=condition))
        for branch, after in zip(node.args[1:], (middle, closing), strict=True):
            outside, start = dict(self.known), len(self.lines)
            self.lines.append(assignment.format(name, self.text(branch)))
            self.lines[start:] = [textwrap.indent("".join(self.lines[start:]), "  "), after]
            self.known = outside
        return name

    def operation(self, node: Expr) -> str:
        if node.func is fn.Integrated:
            return self.integral(node.args[0].function, node.args[1:])
        if node.func is fn.Call:
            raise InputError("a Python function that is not plain arithmetic cannot be written in another language")
        times, over, power = self.language.operators
        arguments = [self.text(argument) for argument in node.args]
        if isinstance(node, Add | Mul):
            sign = " + " if isinstance(node, Add) else times
            return f"({reduce(lambda a, b: self.short(a, _LONGEST) + sign + b, arguments)})"
        if isinstance(node, Pow):
            raised = arguments[0] if node.exp == -1 else power.format(arguments[0], abs(node.exp))
            return f"({_literal(1.0, self.language)}{over}{raised})" if node.exp < 0 else f"({raised})"
        template = self.language.calls[node.func]
        return template.format(*(self.short(each, 20) if template.count("{0}") > 1 else each for each in arguments))


def write_code(formulas: Mapping[str, Formula], about: str, name: str, T: float = 1.0) -> str:
    """Return a file with a function for each formula, under the comment `about`."""
    file = _File(LANGUAGES[name])
    for function, formula in formulas.items():
        file.add(function, _with_quadratures(formula, T))
    return file.language.file.format(
        about=textwrap.indent(about, file.language.comment),
        functions="\n".join(file.functions),
        handles="".join(f"    s.{function} = @{function}_;\n" for function in formulas),
        first=next(iter(formulas)),
    )
