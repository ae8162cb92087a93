"""The terms inside the brackets of an equation, such as 0.8*u in v*(2 - v - 0.8*u), and the functions that it calls.

Each can be scaled, by reading its equation again.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

from ..errors import InputError
from ..formulas.algebra import ONE, Expr, Symbol
from ..formulas.expressions import number, substitute, symbol_names, t
from ..formulas.functions import FUNCTION_NAMES
from ..keywords import words
from .inflow import SIDES
from .model import Model
from .notation import Notation
from .parts import Equation, Term
from .vocabulary import Vocabulary


@dataclass(frozen=True)
class InnerTerm:
    """A term of a sum in brackets, or the argument of a function."""

    key: str  # of its equation
    outer: str  # the text of the equation's own term that holds it
    side: str
    index: int  # among those in that term
    text: str
    expr: Expr


class _InnerNotation(Notation):
    """Reads one term of an equation, lists the terms inside it, and multiplies the `chosen` one by `factor`."""

    def __init__(self, text: str, vocabulary: Vocabulary, home: str | None, chosen: int, factor: Expr) -> None:
        super().__init__(text, vocabulary, home)
        self.inner: list[tuple[str, Expr]] = []
        self._chosen, self._factor = chosen, factor

    def terms(self) -> list[tuple[str, Expr]]:
        is_an_argument = self.position > 1 and self.peek(-1) == "(" and self.peek(-2).lower() in FUNCTION_NAMES
        found = super().terms()
        if not self.depth or not (len(found) > 1 or is_an_argument):
            return found
        first, self.inner = len(self.inner), self.inner + found
        return [
            (text, self._factor * expr if index == self._chosen else expr)
            for index, (text, expr) in enumerate(found, first)
        ]


def inner_terms(model: Model) -> list[InnerTerm]:
    """Return the inner terms of every equation and end condition."""
    found = []
    for key, equation in model.equations.items():
        for outer, side in dict.fromkeys((term.text, term.side) for term in equation.terms if term.kind == "written"):
            try:
                notation, _ = _read_again(model, equation, outer, side, -1, ONE)
            except InputError:  # It was a Python function, or uses a name that only the short form allows.
                continue
            found += [InnerTerm(key, outer, side, index, *each) for index, each in enumerate(notation.inner)]
    return found


@lru_cache(maxsize=256)
def with_inner_term_scaled(model: Model, inner: InnerTerm, factor: Symbol) -> Model:
    """Return the model with this term multiplied by the symbol, which the caller must give a value.

    The term is read again, since the derivative of a bracket scatters what stood in it.
    """
    own = model.equations[inner.key]
    return _with_terms_read(model, own, *_read_again(model, own, inner.outer, inner.side, inner.index, factor))


@lru_cache(maxsize=256)
def with_function_scaled(model: Model, name: str, factor: Symbol) -> Model:
    """Return the model with one of its own functions multiplied by the symbol, wherever an equation calls it."""
    functions = tuple(replace(f, body=factor * f.body) if f.name == name else f for f in model.function_table)
    for key, text, side in calls_of(model, name):
        own, scaled = model.equations[key], model.altered(function_table=functions)
        model = _with_terms_read(model, own, *_read_again(scaled, own, text, side, -1, factor))
    return model


def calls_of(model: Model, name: str) -> list[tuple[str, str, str]]:
    """Return the key, the text and the side of each term that calls one of the model's own functions."""
    terms = ((key, term) for key, equation in model.equations.items() for term in equation.terms)
    return [(key, term.text, term.side) for key, term in terms if term.kind == "written" and name in words(term.text)]


def _with_terms_read(model: Model, own: Equation, notation: Notation, terms: tuple[Term, ...]) -> Model:
    clock = {t: t + number(model.elapsed)}
    new = {(term.text, term.side, term.kind): substitute(term.expr, clock) for term in terms}
    changed = tuple(replace(term, expr=new.get((term.text, term.side, term.kind), term.expr)) for term in own.terms)
    probes = {word: probe.substituted(clock) for word, probe in notation.vocabulary.probes.items()}
    scaled = model.with_terms(lambda equation: changed if equation.key == own.key else equation.terms)
    return scaled.altered(probe_table=tuple((probes | model.probes).items()))


def _read_again(
    model: Model, equation: Equation, outer: str, side: str, chosen: int, factor: Expr
) -> tuple[_InnerNotation, tuple[Term, ...]]:
    (table, name, row), vocabulary = equation.place, Vocabulary.of(model)
    vocabulary.values = model.parameters | dict.fromkeys(symbol_names(factor), 1.0)
    if name in model.fields and table != "pulses":
        home, end = name, model.fields[name].ends[SIDES.index(row)] if row in SIDES else None
    else:
        home, end = name, model.fronts[name].end if name in model.fronts else None
    text = f"{outer} = 0" if side == "left" else f"0 = {outer}"
    notation = _InnerNotation(text, vocabulary, home, chosen, factor)
    return notation, notation.equation(equation.key, end).terms
