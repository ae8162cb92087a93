"""Expressions as LaTeX, in rows that fit a page."""

import math
import re
from collections.abc import Iterable
from typing import Any

from sympy.printing.latex import LatexPrinter

from ..problems.errors import InputError
from ..problems.formulas import functions as fn
from ..problems.formulas.algebra import Add, Expr, Symbol, factors_of, terms_of
from ..problems.formulas.definite import VARIABLE
from ..problems.formulas.expressions import nodes, substitute, written_size
from ..problems.formulas.spelling import GREEK
from ..problems.formulas.sympy_form import from_sympy, to_sympy

LINE = 46  # roughly, the symbols that fit on one
_HUGE = 600  # terms; no page holds such a formula, so it is not worth the time to arrange it
_TEMPLATES = {
    fn.Exp: r"e^{{{0}}}",
    fn.Sqrt: r"\sqrt{{{0}}}",
    fn.Absolute: r"\left|{0}\right|",
    fn.Power: r"\left({0}\right)^{{{1}}}",
    fn.J1OverX: r"\frac{{J_1\left({0}\right)}}{{{0}}}",
    fn.J2OverX: r"\frac{{J_2\left({0}\right)}}{{{0}}}",
    fn.Floor: r"\left\lfloor {0}\right\rfloor",
    fn.Less: r"\mathbf{{1}}\left[{0} < {1}\right]",
    fn.LessEqual: r"\mathbf{{1}}\left[{0} \le {1}\right]",
    fn.Equal: r"\mathbf{{1}}\left[{0} = {1}\right]",
}
_NAMES = {fn.J0: "J_0", fn.J1: "J_1", fn.Least: r"\min", fn.Greatest: r"\max", fn.Asin: r"\arcsin"}
_NAMES |= {fn.Acos: r"\arccos", fn.Atan: r"\arctan", fn.Log10: r"\log_{10}"}
_MARK = "~"  # it sorts after every letter, so coefficients print first


def typeset(text: str) -> Expr:
    """Return a symbol that prints as this LaTeX."""
    return Symbol(_MARK + text)


def name_latex(name: str) -> str:
    """Return a name as LaTeX: mu1 as a letter with a subscript, and a word in italics."""
    if name == "ζ":
        return r"\zeta"
    found = re.fullmatch(rf"([A-Za-z]|{GREEK})(?:(\d+)|_([A-Za-z0-9]+))?", name)
    if not found:
        return r"\,\mathit{" + name.replace("_", r"\_").removesuffix("′") + r"}\,"
    letter, index = found[1] if len(found[1]) == 1 else f"\\{found[1]}", found[2] or found[3]
    return letter if not index else f"{letter}_{{{index if index.isdigit() else name_latex(index)}}}"


class _Printer(LatexPrinter):
    def _print_Function(self, expr: Any, exp: Any = None) -> str:
        kind = expr.original
        if kind is fn.Call and len(expr.args) == 2:
            return r"\text{the given data}"  # at the left end, where the solution shows what they are
        if kind is fn.Call:
            raise InputError("a Python function that is not plain arithmetic cannot be written in LaTeX")
        if kind is fn.Integrated:
            return self._integral(expr) if exp is None else rf"\left({self._integral(expr)}\right)^{{{exp}}}"
        arguments = [self._print(argument) for argument in expr.args]
        if kind is fn.Where:
            text = r"\left\{{\begin{{array}}{{ll}} {1} & \text{{if }} {0} \\ {2} & \text{{else}} \end{{array}}\right\}}"
            return text.format(*arguments) + ("" if exp is None else f"^{{{exp}}}")
        if kind in _TEMPLATES:
            text = _TEMPLATES[kind].format(*arguments)
            return text if exp is None else rf"\left({text}\right)^{{{exp}}}"
        name = _NAMES.get(kind, rf"\operatorname{{{kind.__name__.lower()}}}")
        return rf"{name}{'' if exp is None else f'^{{{exp}}}'}\left({', '.join(arguments)}\right)"

    _print_Mod = _print_Function

    def _integral(self, expr: Any) -> str:
        definite, (lower, upper, *rest) = expr.args[0].original.function, map(from_sympy, expr.args[1:])
        depth = sum(node.func is fn.Integrated for node in nodes(definite.integrand))
        variable = typeset(r"\varsigma " + "'" * depth)
        integrand = substitute(
            definite.integrand, dict(zip(definite.symbols, rest, strict=True)) | {VARIABLE: variable}
        )
        return rf"\left[{integral_latex(integrand, lower, upper, latex(variable))}\right]"

    def _as_ordered_terms(self, expr: Any, order: Any = None) -> list[Any]:
        return list(expr.args) if self.order == "none" else _positive_first(expr.as_ordered_terms())

    def _print_Symbol(self, expr: Any, style: str = "plain") -> str:
        return expr.name[1:] if expr.name.startswith(_MARK) else name_latex(expr.name)

    def _print_Float(self, expr: Any) -> str:
        digits, _, exponent = f"{float(expr):.15g}".partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


def _positive_first(terms: Iterable[Any]) -> list[Any]:
    """Return sympy's terms of a sum as a person would write them: 1 - z, and not -z + 1."""
    return sorted(terms, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))


def _in_order(expr: Expr) -> list[Expr]:
    terms = map(to_sympy, terms_of(expr)) if written_size(expr) > _HUGE else to_sympy(expr).as_ordered_terms()
    return list(map(from_sympy, _positive_first(terms)))


def latex(expr: Expr) -> str:
    return _Printer({"order": "none"} if written_size(expr) > _HUGE else {}).doprint(to_sympy(expr))


def integral_latex(integrand: Expr, lower: Expr, upper: Expr, variable: str) -> str:
    text = rf"\left({latex(integrand)}\right)" if isinstance(integrand, Add) else latex(integrand)
    return rf"\int_{{{latex(lower)}}}^{{{latex(upper)}}} {text}\,d{variable}"


def width(text: str) -> float:
    """Return the rough width of some LaTeX, in symbols.

    A fraction is as wide as its wider part, and a sign with its spaces takes two.
    """
    if len(text) > 30 * LINE:
        return math.inf
    text = re.sub(r"\\(left|right|operatorname|mathit|mathbf|hat|text|,)|[\s^_]", "", text)
    text = re.sub(rf"\\({GREEK}|int|sqrt)", "g", re.sub("[-+=]", "++", text))
    # Each pass takes out a pair of braces.
    while found := re.search(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", text) or re.search(
        r"(?<!frac)(?<!\})\{([^{}]*)\}", text
    ):
        text = text[: found.start()] + max(found.groups(), key=len) + text[found.end() :]
    return len(re.sub(r"[{}\\]", "", text))


def sum_latex(terms: Iterable[Expr]) -> list[str]:
    """Return each term with its sign. Brackets are opened where a term would not fit on a line."""
    texts = [latex(piece) for term in terms if term != 0 for piece in _pieces(term)]
    return [text if index == 0 or text.startswith("-") else f"+ {text}" for index, text in enumerate(texts)] or ["0"]


def _pieces(expr: Expr, depth: int = 3) -> list[Expr]:
    pieces = []
    for term in _in_order(expr):
        sums = [factor for factor in factors_of(term) if isinstance(factor, Add)]
        longest: Any = max(sums, key=written_size, default=None)
        if depth and longest is not None and written_size(term) <= _HUGE and width(latex(term)) > LINE:
            pieces += [piece for part in _in_order(longest) for piece in _pieces(term / longest * part, depth - 1)]
        else:
            pieces.append(term)
    return pieces


def row(left: list[str], right: list[str]) -> str:
    """Return one equation of an align environment, broken between terms. A long left side starts at the alignment."""
    is_short = width(" ".join(left)) <= LINE / 3
    lines = [""]
    for text in [*([] if is_short else left), f"= {right[0]}", *right[1:]]:
        if lines[-1] and width(lines[-1] + text) > LINE:
            lines.append("")
        lines[-1] += f" {text}"
    return f"  {' '.join(left) if is_short else ''} &" + " \\\\\n    &\\quad".join(lines)


def aligned(rows: Iterable[str]) -> str:
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n"
