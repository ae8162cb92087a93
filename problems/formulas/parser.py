"""Reads a formula by a grammar of numbers, names, + - * / ^, comparisons and listed functions. Nothing is run."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from typing import Any

from .. import limits
from ..errors import InputError, nearest
from ..wording import plural
from .algebra import INFINITY, ONE, PI, Add, Expr, Mul, Symbol
from .definite import definite
from .expressions import in_range, number, power
from .functions import COMPARISONS, FUNCTION_NAMES, J0, J1, PIECEWISE, UNARY, VARIADIC, Exp, both, either
from .named_function import NamedFunction
from .spelling import plain

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"\s*(?:({_NUMBER})|({NAME})|(\*\*|[<>=!]=|&&|\|\||\S))")
# Each pattern is tried at the token that cannot be read.
_HINTS = {
    r"(?<=\d),\d": "write decimals with a point",
    r"\|.+\|": "write abs(a)",
    r"%\s*[\w.(]": "write mod(a, b)",
    r"%": "write a percentage as a fraction, such as 0.05",
    r"[][{}]": "all brackets are round",
    r"if\b|\?": "write where(condition, a, b)",
    r"(?<=[\d.])\s*[\d.]": "write a number without spaces, and with one point at most",
}
AND, OR = ("and", "&", "&&"), ("or", "|", "||")
_INFINITY = ("inf", "infty", "infinity", "oo", "∞")
INTEGRAL_FORM = "integral(FORMULA, y, a, b)"
CONSTANTS = {"pi": PI, "Pi": PI, "PI": PI, "e": Exp(1)}


def parse(text: str, names: Mapping[str, Any]) -> Expr:
    """Return the expression that `text` spells, in which each of `names` stands for its value or its function."""
    return Parser(text, names).whole()


def unknown_function(word: str, known: Iterable[str]) -> InputError:
    # log2 and expm1 are no slips of the pen, and the nearest name would be another function.
    return InputError(f"unknown function '{word[:40]}'; {nearest('' if hasattr(math, word) else word, known)}")


def outside_its_integral(word: str) -> InputError:
    return InputError(f"{word} is a variable of integration, and has no value outside its integral")


class Parser:
    """The reader of one formula. Every loop here takes a token on each pass, and so ends with the text."""

    def __init__(self, text: str, names: Mapping[str, Any]) -> None:
        if len(text) > limits.FORMULA_LENGTH:
            raise InputError(f"the formula has {len(text)} characters; the limit is {limits.FORMULA_LENGTH}")
        if not text.strip():
            raise InputError("the formula is empty")
        self.text = self.typed(text)
        self.names: dict[str, Any] = {**CONSTANTS, **names}
        self.tokens = list(_TOKEN.finditer(self.text.rstrip()))
        self.position = 0
        self.depth = 0
        self.integrals_open = 0
        self.missing_stars: list[int] = []  # the tokens before which they are missing

    def typed(self, text: str) -> str:
        # In "πx" the reader sees two names, which spelled out would run together.
        return plain(re.sub(r"(?<=[\w)])π|π(?=[\w(])", " π ", text))

    def whole(self) -> Expr:
        expr = self.expression()
        self.expect("")
        return expr

    def since(self, position: int) -> str:
        """Return the text of the tokens taken from `position` on."""
        return "".join(token[0] for token in self.tokens[position : self.position]).strip()

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.position + ahead][0].strip() if self.position + ahead < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.position += 1
        return token

    def expect(self, token: str) -> None:
        if self.peek() != token:
            raise self.unexpected()
        if not token and self.missing_stars:
            raise self.lacks_stars()
        self.position += 1

    def unexpected(self) -> InputError:
        if not self.peek():
            return InputError(f"'{self.text[-60:]}' ends too early: a term or a closing bracket is missing")
        match = self.tokens[self.position]
        before, after = self.text[: match.start()][-30:], self.text[match.start() :][:30]
        places = match.start(), match.end() - len(self.peek())
        hints = [
            f"; {hint}"
            for pattern, hint in _HINTS.items()
            if any(re.compile(pattern).match(self.text, at) for at in places)
        ]
        return InputError(f"{self.peek()[:30]!r} cannot stand here: {before + after!r}{''.join(hints[:1])}")

    def lacks_stars(self) -> InputError:
        """Return the error for a * that is missing.

        This comes last, when the rest has been read, so that the text it offers is sound.
        """
        for k in self.missing_stars:
            before, rest = self.tokens[k - 1], self.text[self.tokens[k].start() :]
            if before[1] and (exponent := re.match(r"\s*[dDeE]([-+]?\d+)(?![\w.])", rest)):
                whole = f"{before[1]}e{exponent[1]}"
                return InputError(f"if {before[1]}{exponent[0]} is one number, write {whole}; if not, a * is missing")
            if before[2] and (fraction := re.match(r"\(\d+/\d+\)", rest)):
                return InputError(f"write {before[2]}^{fraction[0]} for a power, or {before[2]}*{fraction[0]}")
        tokens = [f"*{each[0].strip()}" if k in self.missing_stars else each[0] for k, each in enumerate(self.tokens)]
        start, end = max(self.missing_stars[0] - 20, 0), self.missing_stars[0] + 40
        shown = "..." * (start > 0) + "".join(tokens[start:end]).strip() + "..." * (end < len(tokens))
        in_doubt = any(re.search(r"(/|\^|\*\*)[-\w. ]+$", "".join(tokens[:k])) for k in self.missing_stars)
        brackets = "; a divisor or an exponent of several factors also needs brackets" * in_doubt
        return InputError(f"a * is missing: write {shown}{brackets}{self.unit_hint(1)}")

    def unit_hint(self, position: int) -> str:
        """Return a hint for a text such as "1 day", if this token is the word."""
        found = re.match(rf"\s*{_NUMBER}\s+([A-Za-z]+)(?:[/^].*)?\s*$", self.text) if position == 1 else None
        return f"; if {found[1][:40]} is a unit, leave it out" if found else ""

    def at_factor(self) -> bool:
        """Tell whether a value follows that only a * could join to the last. Two numbers are no such pair."""
        if not self.peek() or self.peek() in (*AND, *OR, "if"):
            return False
        last, token = self.tokens[self.position - 1 : self.position + 1]
        return bool(token[2] or (token[1] and not last[1])) or self.peek() == "("

    def expression(self) -> Expr:
        expr = self.conjunction()
        while self.peek() in OR:
            self.take()
            expr = either(expr, self.conjunction())
        return expr

    def conjunction(self) -> Expr:
        expr = self.comparison()
        while self.peek() in AND:
            self.take()
            expr = both(expr, self.comparison())
        return expr

    def comparison(self) -> Expr:
        """Read a sum, or a chain such as 0 < x <= 1."""
        last, links = self.sum(), []
        while self.peek() in COMPARISONS:
            compare, previous, last = COMPARISONS[self.take()], last, self.sum()
            links.append(compare(previous, last))
        return Mul(*links) if links else last

    def sum(self) -> Expr:
        return in_range(Add(*[expr for _, expr in self.terms()]))

    def terms(self) -> list[tuple[str, Expr]]:
        """Return the terms of a sum, each with its text."""
        terms: list[tuple[str, Expr]] = []
        while not terms or self.peek() in ("+", "-"):
            negated = bool(terms) and self.take() == "-"
            start, expr = self.position, self.product()
            terms.append((f"-{self.since(start)}", -expr) if negated else (self.since(start), expr))
        return terms

    def product(self) -> Expr:
        factors = [self.signed()]
        while (is_beside := self.at_factor()) or self.peek() in ("*", "/"):
            self.missing_stars += [self.position] * is_beside
            divides = not is_beside and self.take() == "/"
            factors.append(power(self.signed(), -ONE) if divides else self.signed())
        return in_range(Mul(*factors))

    def signed(self) -> Expr:
        self.depth += 1
        if self.depth > limits.FORMULA_NESTING:
            raise InputError(f"the formula is nested more than {limits.FORMULA_NESTING} deep, which is the limit")
        if self.peek() in ("+", "-"):
            expr = self.signed() if self.take() == "+" else -self.signed()
        else:
            expr = self.atom()
            if self.peek() in ("^", "**"):
                self.take()
                exponent = self.signed()
                expr = Exp(exponent) if expr == Exp(1) else power(expr, exponent)
        self.depth -= 1
        return expr

    def atom(self) -> Expr:
        if self.peek() == "(":
            self.take()
            expr = self.expression()
            self.expect(")")
            return expr
        if not self.peek() or self.tokens[self.position][3]:
            raise self.unexpected()
        word = self.take()
        if word[0] in "0123456789.":
            return number(float(word))
        return self.named(word)

    def named(self, word: str) -> Expr:
        if isinstance(own := self.names.get(word), NamedFunction):
            return self.call_named(own)
        is_function = word.lower() in FUNCTION_NAMES
        if is_function and self.peek() == "(":
            return self.call(word.lower())
        if word in self.names:
            return self.names[word]
        if word.lower() == "integral" and self.peek() == "(":
            return self.integral()
        if word in self.variables_of_integration():
            raise outside_its_integral(word)
        if word.lower() in _INFINITY:
            raise InputError(f"{word} may stand only by itself, as a limit of an integral or as the end of a field")
        if is_function:
            powers = f"; a power of it is {word}(...)^2, and an inverse has a name of its own" * (self.peek() == "^")
            raise InputError(f"{word} is a function: write {word}(...){powers}")
        raise InputError(f"{self.unknown(word)}{self.unit_hint(self.position - 1)}")

    def unknown(self, word: str) -> InputError:
        if self.peek() == "(":
            return unknown_function(word, [*self.functions, *FUNCTION_NAMES])
        usable = [name for name in self.names if name not in CONSTANTS and name not in self.functions]
        return InputError(f"unknown name '{word[:40]}'; this formula may use {', '.join([*usable, 'pi'])}")

    @property
    def functions(self) -> list[str]:
        """Return the names of the case's own functions."""
        return [name for name, value in self.names.items() if isinstance(value, NamedFunction)]

    def arguments(self) -> list[Expr]:
        arguments = []
        while not arguments or self.peek() == ",":
            self.take()
            arguments.append(self.expression())
        self.expect(")")
        return arguments

    def arguments_ahead(self, start: int) -> list[list[str]]:
        """Return the tokens of each argument in the bracket that opens at this token, without taking them."""
        found: list[list[str]] = [[]]
        depth = 0
        for token in (each[0].strip() for each in self.tokens[start + 1 :]):
            if (depth := depth + (token == "(") - (token == ")")) < 0:
                break
            if token == "," and not depth:
                found.append([])
            else:
                found[-1].append(token)
        return found

    def variables_of_integration(self) -> set[str]:
        starts = [at + 1 for at, token in enumerate(self.tokens) if token[0].strip().lower() == "integral"]
        return {"".join(each[1]) for each in map(self.arguments_ahead, starts) if len(each) == 4}

    def integral(self) -> Expr:
        """Read the brackets of an integral with limits."""
        ahead = self.arguments_ahead(self.position)
        if len(ahead) != 4 or not re.fullmatch(NAME, word := " ".join(ahead[1])):
            raise InputError(f"write {INTEGRAL_FORM}, for the integral over y from a to b")
        start, outer, inner = self.position, self.names, self.names_within_integral(word)
        with self.inside_an_integral():
            self.take()
            self.names = inner
            integrand = self.expression()
            self.names = outer
        for token in (",", word):
            self.expect(token)
        lower, upper = self.limit(), self.limit()
        self.expect(")")
        return self.integrated(self.since(start)[1:-1], integrand, inner[word], lower, upper)

    @contextmanager
    def inside_an_integral(self) -> Iterator[None]:
        self.integrals_open += 1
        if self.integrals_open > limits.NESTED_INTEGRALS:
            raise InputError(f"integrals are nested more than {limits.NESTED_INTEGRALS} deep, which is the limit")
        yield
        self.integrals_open -= 1

    def names_within_integral(self, word: str) -> dict[str, Any]:
        """Return the names inside an integral over this variable, which hides any other meaning of its name."""
        return self.names | {word: Symbol(f"{word}@{self.integrals_open + 1}")}

    def integrated(self, text: str, integrand: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Expr:
        return definite(integrand, variable, lower, upper)

    def limit(self) -> Expr:
        self.expect(",")
        return self.infinity() or self.sum()

    def infinity(self) -> Expr | None:
        """Read inf or -inf, if that is all that comes next."""
        signs = int(self.peek() in ("+", "-"))
        word = self.peek(signs)
        if word.lower() not in _INFINITY or word in self.names or self.peek(signs + 1) not in (",", ")", ""):
            return None
        is_negative = self.peek() == "-"
        self.position += signs + 1
        return -INFINITY if is_negative else INFINITY

    def call_named(self, function: NamedFunction) -> Expr:
        arguments = self.arguments() if self.peek() == "(" else []
        if len(arguments) != len(function.arguments):
            raise InputError(
                f"{function.name} is a function of {plural(len(function.arguments), 'argument')}: write {function}"
            )
        for name in sorted(function.parameters - self.names.keys()):
            raise InputError(f"{function} uses {name}, which has no value yet; give {name} first")
        return function(*arguments)

    def call(self, name: str) -> Expr:
        arguments = self.arguments()
        if name in VARIADIC:
            if not 2 <= len(arguments) <= 5:
                raise InputError(f"{name} takes 2 to 5 arguments, not {len(arguments)}")
            return reduce(VARIADIC[name], arguments)
        if name in PIECEWISE:
            function, counts, form = PIECEWISE[name]
            if len(arguments) not in counts:
                raise InputError(f"write {form}")
            return function(*arguments)
        if name == "besselj":
            if len(arguments) != 2 or arguments[0] not in (0, 1):
                raise InputError("write besselj(0, x) or besselj(1, x)")
            return (J1 if arguments[0] == 1 else J0)(arguments[1])
        if len(arguments) != 1:
            raise InputError(f"{name} takes one argument, not {len(arguments)}")
        return in_range(UNARY[name](arguments[0]))
