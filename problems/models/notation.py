"""The grammar of equations: that of formulas, with derivatives, lap, values at ends and integrals."""

import re
from itertools import pairwise
from typing import Any

from ..errors import InputError
from ..formulas.algebra import ONE, ZERO, Expr, Symbol
from ..formulas.evaluation import evaluate
from ..formulas.expressions import derivative, substitute, symbol_names, t, x
from ..formulas.parser import AND, INTEGRAL_FORM, NAME, OR, Parser, outside_its_integral
from .kernels import integral_with_limits
from .parts import AT_SOURCE, Equation, Inequality, Property, Term, y
from .pasted import typed_derivatives, typed_laplacians, typed_subscripts
from .refusals import misplaced, no_such_derivative, unknown_word
from .vocabulary import CURVATURE, Vocabulary

ORDERINGS = ("<", "<=", ">", ">=")


class Notation(Parser):
    """Reads one equation or property. `home` is the field whose equation it is, if any."""

    def __init__(self, text: object, vocabulary: Vocabulary, home: str | None = None) -> None:
        if not isinstance(text, str):
            raise InputError(f'expected text such as "u_t = u_xx" or "u = 0", not {text!r:.40}')
        self.vocabulary, self.home = vocabulary, home
        super().__init__(text, vocabulary.names)

    def typed(self, text: str) -> str:
        text = typed_laplacians(typed_subscripts(text), self.vocabulary)
        return typed_derivatives(super().typed(text), self.vocabulary)

    def unknown(self, word: str) -> InputError:
        return unknown_word(word, self.peek() == "(", self.text, self.vocabulary, self.integrals_open > 0)

    def equation(self, key: str, end: int | None = None) -> Equation:
        """Return the equation, with each bare field taken at `end` if one is given."""
        if sum(token[0].strip() == "=" for token in self.tokens) != 1:
            raise InputError(f"an equation has exactly one =, and '{self.text[:60]}' does not")
        terms = self._side("left", end)
        self.expect("=")
        terms += self._side("right", end)
        self.expect("")
        return Equation(key, self.text.strip(), tuple(terms))

    def _side(self, side: str, end: int | None) -> list[Term]:
        terms = []
        for text, written in self.terms():
            expr = written if side == "left" else -written
            expr = expr if end is None else self.vocabulary.at_end(expr, end)
            terms += [Term(text, side, part, kind) for kind, part in _without_marker(expr).items() if part != 0]
        return terms

    def property(self, name: str) -> Property:
        if self.peek().lower() == "conserved" and self.peek(1) == "(":
            self.take()
            expr = self._only_argument("conserved")
            self.expect("")
            require_number(expr, self.vocabulary)
            inside = self.text[self.text.index("(") + 1 : self.text.rindex(")")]
            return Property(name, self.text.strip(), conserved=expr, conserved_text=inside)
        inequalities = self._chain()
        while self.peek() in (*AND, ","):
            self.take()
            inequalities += self._chain()
        if self.peek() in OR:
            raise InputError(
                f"'{self.peek()}' cannot join the inequalities of a property, for each must hold;"
                " write a > b or c > d as max(a - b, c - d) > 0"
            )
        self.expect("")
        sides = [side for each in inequalities for side in (each.smaller, each.larger)]
        named = set().union(*map(symbol_names, sides))
        if not named - {"t", "x", *self.vocabulary.values}:
            raise InputError("it names no field, front or scalar, so there is nothing to check")
        fields = [name for side in sides for name in self.vocabulary.fields_in(side)]
        if "x" in named and not fields:
            raise InputError("it names x but no field, so it does not say where it holds")
        return Property(name, self.text.strip(), tuple(inequalities), regions=self.vocabulary.regions_of(fields))

    def _chain(self) -> list[Inequality]:
        sides, signs = [self.sum()], []
        while self.peek() in ORDERINGS:
            signs.append(self.take())
            sides.append(self.sum())
        if not signs:
            raise InputError('a property is an inequality such as "0 <= u <= 1", or conserved(FORMULA)')
        pairs = pairwise(substitute(side, {CURVATURE: ONE}) for side in sides)
        return [
            Inequality(*(pair if sign[0] == "<" else pair[::-1]), strict=len(sign) == 1)
            for pair, sign in zip(pairs, signs, strict=True)
        ]

    def atom(self) -> Expr:
        expr = super().atom()
        if self.peek(-1) != ")" or not self.peek().startswith("_"):
            return expr
        letters = self.take()[1:]
        if not 1 <= len(letters) <= 2 or set(letters) - {"t", "x", self.vocabulary.variable}:
            raise no_such_derivative("(...)", letters, self.vocabulary)
        self._only_at_x(expr)
        for letter in letters:
            expr = self.vocabulary.rate(expr) if letter == "t" else self.vocabulary.slope(expr)
        return expr

    def named(self, word: str) -> Expr:
        vocabulary, symbol = self.vocabulary, self.names.get(word)
        if self.peek() != "(" or word in self.functions:
            return super().named(word)
        if symbol is None and word.lower() in ("lap", "laplacian"):
            return vocabulary.laplacian(self._only_at_x(self._only_argument(word)))
        if word in vocabulary.names and word not in ("t", "x", vocabulary.variable, *vocabulary.values):
            return self._taken_at(word)
        if word.lower() in ("min", "max") and self.peek(1) in vocabulary.spans and self.peek(2) == ")":
            raise InputError(f"{word} compares two or more values; a bound such as u <= 1 holds at every x as it is")
        return super().named(word)

    def _only_at_x(self, expr: Expr) -> Expr:
        """Refuse a derivative of a bracket that holds a field at a variable of integration. It would be 0."""
        if any(AT_SOURCE in word and not word.startswith(y.name) for word in symbol_names(expr)):
            raise InputError("a field at a variable of integration has derivatives of its own: write u_x(y) or u_t(y)")
        return expr

    def _only_argument(self, name: str) -> Expr:
        arguments = self.arguments()
        if len(arguments) != 1:
            raise InputError(f"{name} takes one argument, not {len(arguments)}")
        return arguments[0]

    def integral(self) -> Expr:
        start, vocabulary = self.position, self.vocabulary
        if len(self.arguments_ahead(start)) > 1:
            return super().integral()
        with self.inside_an_integral():
            integrand = self._only_argument("integral")
        if any(AT_SOURCE in word for word in symbol_names(integrand)):
            raise InputError(f"an integral that holds the variable of another needs limits, as in {INTEGRAL_FORM}")
        fields = vocabulary.fields_in(integrand) or [name for name in vocabulary.spans if name == self.home]
        if not fields and len(set(vocabulary.spans.values())) > 1:
            raise InputError("the integral names no field, so it has no domain")
        return vocabulary.integral(
            self.since(start)[1:-1], integrand, vocabulary.regions_of(fields or vocabulary.spans)
        )

    def names_within_integral(self, word: str) -> dict[str, Any]:
        """Return the names inside an integral. Over x itself, the bare fields are those at the variable."""
        vocabulary = self.vocabulary
        if word == "t":
            raise InputError("an integral over t is not supported; to add something up over time, use a scalar")
        if word in vocabulary.local or word in vocabulary.numbers:
            raise InputError(f"{word} is an unknown, and cannot also be a variable of integration")
        if word in ("x", vocabulary.variable):
            return self.names
        return self.names | {word: Symbol(f"{y}{self.integrals_open + 1}")}

    def integrated(self, text: str, integrand: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Expr:
        place, vocabulary = variable.name.removeprefix("x"), self.vocabulary
        bare = sorted(symbol_names(integrand) & vocabulary.local.keys())
        is_written_out = re.search(rf"\b{bare[0]}\s*\(", text) if bare else True
        if (
            place
            and not is_written_out
            and not any(word + place in symbol_names(integrand) for word in vocabulary.local)
        ):
            own = text.split(",")[-3].strip() if text.count(",") == 3 else "y"
            raise InputError(
                f"integral({text}): say where {bare[0]} is taken, as {bare[0]}({own}) or"
                f" {bare[0]}({vocabulary.variable})"
            )
        return integral_with_limits(vocabulary, text, integrand, place, (lower, upper))

    def _taken_at(self, word: str) -> Expr:
        """Read u(h) and u(y), and also u(t, h) and u(h, t). u(t, x) is plain u, and h(t) is h."""
        start, vocabulary, symbol = self.position, self.vocabulary, self.names[word]
        inside, variables = self._bracketed(), self.variables_of_integration()
        far = {end.name: index for index, end in enumerate(vocabulary.ends) if end.is_far}
        place = "".join(each for each in inside.replace(" ", "").replace("+", "").split(",") if each != "t")
        if symbol.name in vocabulary.local and (end := far.get(place)) is not None:
            self.position += sum(len(tokens) + 1 for tokens in self.arguments_ahead(start)) + 1
            return vocabulary.at_end(symbol, end)
        if strangers := set(re.findall(rf"(?<![\w.)])({NAME})\b(?!\s*\()", inside)) - self.names.keys():
            raise (
                outside_its_integral(min(strangers))
                if strangers <= variables
                else misplaced(word, inside, vocabulary, self.integrals_open > 0)
            )
        arguments = self.arguments()
        places = [argument for argument in arguments if argument != t] if len(arguments) == 2 else arguments
        is_field = symbol.name in vocabulary.local
        if places == [x if is_field else t]:
            return symbol
        if is_field and len(places) == 1 and isinstance(places[0], Symbol) and places[0].name.startswith(y.name):
            return Symbol(symbol.name + places[0].name.removeprefix("x"))
        end = self._end_at(places[0]) if is_field and len(places) == 1 else None
        if end is None:
            raise misplaced(word, self.since(start)[1:-1], vocabulary, self.integrals_open > 0)
        return vocabulary.at_end(symbol, end)

    def _bracketed(self) -> str:
        """Return the text inside the bracket that opens here."""
        count = sum(len(tokens) + 1 for tokens in self.arguments_ahead(self.position))
        return "".join(token[0] for token in self.tokens[self.position + 1 : self.position + count])

    def _end_at(self, place: Expr) -> int | None:
        values = self.vocabulary.values
        for index, end in enumerate(self.vocabulary.ends):
            if place == end.position:
                return index
            if symbol_names(place) | symbol_names(end.position) <= values.keys():
                wanted, found = evaluate(place, values), evaluate(end.position, values)
                if abs(wanted - found) <= 1e-12 * abs(found):
                    return index
        return None


def require_number(expr: Expr, vocabulary: Vocabulary) -> None:
    """Refuse a formula that varies from place to place."""
    for integral in filter(None, map(vocabulary.pointwise_integral, sorted(symbol_names(expr)))):
        raise InputError(f"integral({integral.text}) varies from place to place, and a number is needed here")
    for name in vocabulary.fields_in(expr):
        end = vocabulary.ends[vocabulary.spans[name][1]].name
        raise InputError(f"{name} varies from place to place; say where, as in {name}({end}), or use integral({name})")
    if "x" in symbol_names(expr):
        raise InputError(f"{vocabulary.variable} has no value here, outside an integral")


def _without_marker(expr: Expr) -> dict[str, Expr]:
    """Return a term, and apart from it its curvature, if it is linear in a lap(...)."""
    if CURVATURE.name not in symbol_names(expr):
        return {"written": expr}
    curvature = derivative(expr, CURVATURE)
    if CURVATURE.name in symbol_names(curvature):
        return {"written": substitute(expr, {CURVATURE: ONE})}
    return {"written": substitute(expr, {CURVATURE: ZERO}), "curvature": curvature}
