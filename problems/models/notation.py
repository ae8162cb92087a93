"""The grammar of equations: that of formulas, with derivatives, lap, values at ends and integrals."""

import re
import unicodedata
from itertools import pairwise

import sympy

from ..errors import InputError, nearest
from ..formulas.expressions import Expr, derivative, evaluate, substitute, symbol_names, t, x
from ..formulas.functions import FUNCTION_NAMES
from ..formulas.parser import AND, CONSTANTS, NAME, Parser
from .parts import Equation, Inequality, Property, Term
from .vocabulary import CURVATURE, Vocabulary

ORDERINGS = ("<", "<=", ">", ">=")
SECOND_VARIABLE = "a second space variable is not supported: a model has one"
_NONLOCAL = "nonlocal diffusion is not supported: an integral is one number, with no kernel or second variable"
_DELAY = "delays are not supported: every value is taken at the present time"
_SPACE_LIKE = ("y", "z", "r", "theta", "phi")


def typed_notation(text: str) -> str:
    """Subscripts and primes pasted from a paper, as they would be typed."""
    text = re.sub("[ₜₓᵣ]+", lambda found: "_" + unicodedata.normalize("NFKC", found[0]), text)
    return re.sub(r"_\{(\w+)\}", r"_\1", text).translate(str.maketrans("′’", "''"))


class Notation(Parser):
    """Reads one equation or property. `home` is the field whose equation it is, if any."""

    def __init__(self, text: object, vocabulary: Vocabulary, home: str | None = None) -> None:
        if not isinstance(text, str):
            raise InputError(f'expected text such as "u_t = u_xx" or "u = 0", not {text!r:.40}')
        self.vocabulary, self.home, self.integrals_open = vocabulary, home, 0
        super().__init__(text, vocabulary.names)

    def typed(self, text: str) -> str:
        text = re.sub(r"(?:[Δ∆]|∇²|∇\^2)\s*(\w+)", self._typed_laplacian, typed_notation(text))
        text = re.sub(rf"[d∂]\^\(?2\)? ?({NAME})\s*/\s*[d∂](\w)\^\(?2\)?", self._typed_fraction, super().typed(text))
        text = re.sub(rf"(?<!\w)[d∂] ?({NAME})\s*/\s*[d∂](\w)\b", self._typed_fraction, text)
        return re.sub(rf"({NAME})('+)", self._typed_prime, text)

    def _typed_laplacian(self, found: re.Match[str]) -> str:
        known = self.vocabulary.names
        return (
            f"lap({found[1]})"
            if super().typed(found[1]) in known and super().typed(found[0]) not in known
            else found[0]
        )

    def _typed_fraction(self, found: re.Match[str]) -> str:
        """du/dt and d^2u/dx^2, unless du and dt are the user's own names."""
        word = f"{found[1]}_{found[2] * (2 if '^' in found[0] else 1)}"
        return word if word in self.vocabulary.names and f"d{found[1]}" not in self.vocabulary.names else found[0]

    def _typed_prime(self, found: re.Match[str]) -> str:
        return f"{found[1]}_{'t' * len(found[2])}" if found[1] in self.vocabulary.numbers else found[0]

    def equation(self, key: str, end: int | None = None) -> Equation:
        """The equation, with each bare field taken at `end` if one is given."""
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
            return Property(name, self.text.strip(), conserved=expr)
        inequalities = self._chain()
        while self.peek() in (*AND, ","):
            self.take()
            inequalities += self._chain()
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
        pairs = pairwise(substitute(side, {CURVATURE: sympy.S.One}) for side in sides)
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
            raise self._no_such_derivative("(...)", letters)
        for letter in letters:
            expr = self.vocabulary.rate(expr) if letter == "t" else self.vocabulary.slope(expr)
        return expr

    def named(self, word: str) -> Expr:
        vocabulary, symbol = self.vocabulary, self.names.get(word)
        if self.peek() != "(":
            return super().named(word)
        if symbol is None and word.lower() in ("lap", "laplacian"):
            return vocabulary.laplacian(self._only_argument(word))
        if symbol is None and word.lower() == "integral":
            return self._integral()
        if symbol is not None and symbol.is_Symbol and symbol.name in vocabulary.local:
            return self._field_at(word, symbol)
        if word in vocabulary.numbers or word.removesuffix("_t") in vocabulary.numbers:
            start = self.position - 1
            if (arguments := self.arguments()) != [t]:
                raise self._misplaced(word, start, arguments)
            return symbol
        if word.lower() in ("min", "max") and self.peek(1) in vocabulary.spans and self.peek(2) == ")":
            raise InputError(f"{word} compares two or more values; a bound such as u <= 1 holds at every x as it is")
        return super().named(word)

    def _only_argument(self, name: str) -> Expr:
        arguments = self.arguments()
        if len(arguments) != 1:
            raise InputError(f"{name} takes one argument, not {len(arguments)}")
        return arguments[0]

    def _integral(self) -> Expr:
        start, vocabulary = self.position, self.vocabulary
        self.integrals_open += 1
        arguments = self.arguments()
        self.integrals_open -= 1
        if len(arguments) != 1:
            raise InputError("integral takes one argument, and runs over the domain of the fields that it names")
        fields = vocabulary.fields_in(arguments[0]) or ([self.home] if self.home else [])
        if not fields and len(set(vocabulary.spans.values())) > 1:
            raise InputError("the integral names no field, so it has no domain")
        return vocabulary.integral(
            self.since(start)[1:-1], arguments[0], vocabulary.regions_of(fields or vocabulary.spans)
        )

    def _field_at(self, word: str, symbol: Expr) -> Expr:
        """u(h), and also u(t, h) and u(h, t). u(t, x) is plain u."""
        start, vocabulary = self.position - 1, self.vocabulary
        arguments = self.arguments()
        places = [argument for argument in arguments if argument != t] if len(arguments) == 2 else arguments
        if places == [x]:
            return symbol
        end = self._end_at(places[0]) if len(places) == 1 else None
        if end is None:
            raise self._misplaced(word, start, arguments)
        return vocabulary.at_end(symbol, end)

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

    def _misplaced(self, word: str, start: int, arguments: list[Expr]) -> InputError:
        written, vocabulary = self.since(start)[:60], self.vocabulary
        named = set().union(*map(symbol_names, arguments))
        if named & vocabulary.local.keys() or (
            len(arguments) == 1 and not named & {"t", "x"} and word not in self._fields()
        ):
            return InputError(f"a * is missing: write {word}*{written[len(word) :].strip()}")
        if any("t" in symbol_names(argument) and argument != t for argument in arguments):
            return InputError(f"{written}: {_DELAY}")
        if "x" in named and self.integrals_open:
            return InputError(f"{written}: {_NONLOCAL}")
        ends = ", ".join(end.name for end in vocabulary.ends)
        return InputError(
            f"{written}: a field's value can be taken only at an end ({ends}); for a product, write the *"
        )

    def _fields(self) -> list[str]:
        return [word for word, symbol in self.vocabulary.names.items() if symbol.name in self.vocabulary.local]

    def _no_such_derivative(self, name: str, letters: str) -> InputError:
        space = self.vocabulary.variable
        if not letters or set(letters) - {"t", "x", space}:
            return InputError(f"{name}_{letters[:20]}: {SECOND_VARIABLE}, which here is {space}")
        if name in self.vocabulary.numbers:
            advice = "; for an acceleration, make the speed a scalar" if set(letters) == {"t"} else ""
            return InputError(f"{name}_{letters[:20]}: the only derivative of {name} is {name}_t{advice}")
        known = f"{name}_t, {name}_{space} and {name}_{space * 2}"
        return InputError(f"{name}_{letters[:20]}: the only derivatives are {known}")

    def unknown(self, word: str) -> InputError:
        vocabulary, (name, _, letters) = self.vocabulary, word.rpartition("_")
        usable = [*vocabulary.spans, *vocabulary.numbers, *vocabulary.values, "t", vocabulary.variable]
        if name in (*vocabulary.spans, *vocabulary.numbers) and re.fullmatch("([txyzr]|theta|phi)+", letters):
            return self._no_such_derivative(name, letters)
        if word.lower() in ("conv", "convolve", "convolution") or self._in_kernel():
            return InputError(f"{word[:40]}: {_NONLOCAL}")
        if word.lower() in ("delay", "delayed", "lag") and self.peek() == "(":
            return InputError(f"{word}: {_DELAY}")
        if self.peek() == "(":
            if word.lower() in ("div", "grad", "diff"):
                return InputError(f"unknown function '{word}'; write derivatives as u_x, (D*u_x)_x or lap(u)")
            return InputError(f"unknown function '{word[:40]}'; {nearest(word, [*FUNCTION_NAMES, 'lap', 'integral'])}")
        hint = f"; {SECOND_VARIABLE}, which here is {vocabulary.variable}" if word in _SPACE_LIKE[:2] else ""
        known = ", ".join(each for each in usable if each not in CONSTANTS or each in vocabulary.names)
        return InputError(f"unknown name '{word[:40]}'; define it under [parameters], or use {known}{hint}")

    def _in_kernel(self) -> bool:
        """Whether the unknown word stands in an integral that has a field at another place, or a kernel of x - y."""
        fields, space = "|".join(self.vocabulary.spans), self.vocabulary.variable
        elsewhere = re.findall(rf"\b(?:{fields})\((?:t,\s*)?({NAME})|\b{space}\s*[-,]\s*({NAME})", self.text)
        return bool(self.integrals_open) and any(
            (a and a not in self.names) or b in ("y", "xi") or (b and b not in self.names and self.peek() == "(")
            for a, b in elsewhere
        )


def require_number(expr: Expr, vocabulary: Vocabulary) -> None:
    """Refuse a formula that varies from place to place."""
    for name in vocabulary.fields_in(expr):
        end = vocabulary.ends[vocabulary.spans[name][1]].name
        raise InputError(f"{name} varies from place to place; say where, as in {name}({end}), or use integral({name})")
    if "x" in symbol_names(expr):
        raise InputError(f"{vocabulary.variable} has no value here, outside an integral")


def _without_marker(expr: Expr) -> dict[str, Expr]:
    """A term, and apart from it its curvature, if it is linear in a lap(...)."""
    if CURVATURE.name not in symbol_names(expr):
        return {"written": expr}
    curvature = derivative(expr, CURVATURE)
    if CURVATURE.name in symbol_names(curvature):
        return {"written": substitute(expr, {CURVATURE: sympy.S.One})}
    return {"written": substitute(expr, {CURVATURE: sympy.S.Zero}), "curvature": curvature}
