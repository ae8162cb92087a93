"""Expressions as immutable trees of numbers, symbols, sums, products, whole powers and functions.

Every expression is built in one normal form, in which like terms and like factors are collected and sorted. So equal
formulas compare equal, and terms cancel. The form is sympy's, and a test holds the two together. sympy itself takes
longer to import than a small model takes to solve, so it is loaded only to derive sources and to print.
"""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache, reduce, total_ordering
from numbers import Integral
from typing import Any, ClassVar, Self

Value = int | Fraction | float
_LONGEST = 2**53  # A longer numerator or denominator is rounded, or nested powers would get millions of digits.
_CACHE_SIZE = 16_384  # expressions. Equal ones are then mostly the same object, and are compared at once.


class Expr:
    """An expression. `func(*args)` builds it again."""

    __slots__ = ("_hash", "_key", "args")
    __array_ufunc__ = None  # A numpy number then leaves its arithmetic with an expression to this class.
    rank: ClassVar[int]  # where its kind stands among the terms of a sum or the factors of a product
    args: tuple[Any, ...]
    _key: tuple[Any, ...]
    _hash: int

    @classmethod
    def _made(cls, label: object, *args: "Expr") -> Self:
        self = object.__new__(cls)
        self.args, self._hash = args, hash((label, args))
        self._key = cls.rank, label, len(args), *(each._key for each in args)
        return self

    @property
    def func(self) -> Any:
        return type(self)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Expr) and self._hash == other._hash and self._key == other._key)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.args))})"

    def __add__(self, other: "Operand") -> "Expr":
        return Add(self, other)

    def __sub__(self, other: "Operand") -> "Expr":
        return Add(self, -other)

    def __rsub__(self, other: "Operand") -> "Expr":
        return Add(other, -self)

    def __mul__(self, other: "Operand") -> "Expr":
        return Mul(self, other)

    def __truediv__(self, other: "Operand") -> "Expr":
        return Mul(self, Pow(other, -1))

    def __rtruediv__(self, other: "Operand") -> "Expr":
        return Mul(other, Pow(self, -1))

    def __pow__(self, exponent: int) -> "Expr":
        return Pow(self, exponent)

    def __neg__(self) -> "Expr":
        return Mul(-1, self)

    def __pos__(self) -> "Expr":
        return self

    __radd__, __rmul__ = __add__, __mul__


Operand = Expr | Value


@total_ordering
class Constant(Expr):
    """A whole number or a fraction, which is exact, or else a float. It compares as its value does."""

    __slots__ = ("value",)
    rank = 0
    value: Value

    def __new__(cls, value: Value) -> "Constant":
        value = _tidy(value)
        self = cls._made((math.inf, 2) if value is math.nan else (value, isinstance(value, float)))
        self.value, self._hash = value, hash(value)
        return self

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Expr) else self.value == other

    def __lt__(self, other: Any) -> bool:
        return self.value < getattr(other, "value", other)

    def __bool__(self) -> bool:
        return self.value != 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Constant, (self.value,)

    def __repr__(self) -> str:
        return str(self.value)

    def __float__(self) -> float:
        return float(self.value)


class Symbol(Expr):
    """A name that stands for a value."""

    __slots__ = ("name",)
    rank = 2
    name: str

    def __new__(cls, name: str) -> Self:
        self = cls._made(name)
        self.name = name
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.name,)

    def __repr__(self) -> str:
        return self.name


class Pi(Expr):
    """The number pi. It stays apart from other numbers, so that cos(pi/2) is exactly 0."""

    __slots__ = ()
    rank = 1

    def __new__(cls) -> Self:
        return cls._made("pi")

    def __float__(self) -> float:
        return math.pi


class Pow(Expr):
    """A whole power. Any other is a function, since (a*b)^p and (a^b)^p cannot then be taken apart."""

    __slots__ = ()
    rank = 3

    def __new__(cls, base: Operand, exponent: int | Constant) -> Any:
        count: Any = exponent.value if isinstance(exponent, Constant) else exponent
        return _power(as_expr(base), operator.index(count))

    @property
    def base(self) -> Any:
        return self.args[0]

    @property
    def exp(self) -> int:
        return self.args[1].value


class Mul(Expr):
    """A product. Its first factor is its coefficient, unless that is 1."""

    __slots__ = ()
    rank = 4

    def __new__(cls, *factors: Operand) -> Any:
        return _product(*map(as_expr, factors))


class Add(Expr):
    """A sum."""

    __slots__ = ()
    rank = 5

    def __new__(cls, *terms: Operand) -> Any:
        return _sum(*map(as_expr, terms))


class Application(Expr):
    """A function at its arguments. Each function is a subclass."""

    __slots__ = ()
    rank = 6

    def __new__(cls, *arguments: Operand) -> Any:
        return cls._made(cls.__name__, *map(as_expr, arguments))


def _tidy(value: Value) -> Value:
    """Return the value as the plainest type that holds it. Too large a one is infinite."""
    if not isinstance(value, int | Fraction):
        value = int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, float):
        return math.nan if math.isnan(value) else int(value) if value.is_integer() and abs(value) < 1e9 else value
    if max(abs(value.numerator), value.denominator) <= _LONGEST:
        return int(value) if value.denominator == 1 else value
    try:
        return _tidy(float(value))
    except OverflowError:
        return math.inf if value > 0 else -math.inf


ZERO, ONE, HALF = Constant(0), Constant(1), Constant(Fraction(1, 2))
INFINITY, NAN, PI = Constant(math.inf), Constant(math.nan), Pi()
INFINITIES = Constant(-math.inf), INFINITY


def as_expr(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else Constant(value)


def terms_of(expr: Expr) -> tuple[Any, ...]:
    return expr.args if isinstance(expr, Add) else (expr,)


def factors_of(expr: Expr) -> tuple[Any, ...]:
    return expr.args if isinstance(expr, Mul) else (expr,)


def base_and_exponent(expr: Expr) -> tuple[Expr, int]:
    return (expr.base, expr.exp) if isinstance(expr, Pow) else (expr, 1)


def coefficient_of(expr: Expr) -> Value:
    return first.value if isinstance(first := factors_of(expr)[0], Constant) else 1


def _joined(kind: type[Expr], number: Value, others: Iterable[Expr], identity: int) -> Expr:
    """Return the sum or the product of a number and of parts that are already collected."""
    parts = sorted(others, key=operator.attrgetter("_key"))
    if number is math.nan or not parts:
        return Constant(number)
    parts = parts if number == identity else [Constant(number), *parts]
    return parts[0] if len(parts) == 1 else kind._made(kind.__name__, *parts)


def _folded(operation: Callable[[Any, Any], Value], values: Iterable[Value], identity: int) -> Value:
    return reduce(lambda a, b: _tidy(operation(a, b)), values, identity)


@lru_cache(maxsize=_CACHE_SIZE)
def _sum(*operands: Expr) -> Expr:
    like: dict[tuple[Expr, ...], list[Expr]] = {}
    for term in (term for operand in operands for term in terms_of(operand)):
        factors = factors_of(term)
        like.setdefault(factors[isinstance(factors[0], Constant) :], []).append(term)
    terms = [
        same[0] if len(same) == 1 else _joined(Mul, total, factors if total else (), 1)
        for factors, same in like.items()
        for total in [_folded(operator.add, map(coefficient_of, same), 0) if len(same) > 1 else 1]
    ]
    constant = _folded(operator.add, (term.value for term in terms if isinstance(term, Constant)), 0)
    return _joined(Add, constant, (term for term in terms if not isinstance(term, Constant)), 0)


@lru_cache(maxsize=_CACHE_SIZE)
def _product(*operands: Expr) -> Expr:
    numbers, exponents = [], {}
    for factor in (factor for operand in operands for factor in factors_of(operand)):
        if isinstance(factor, Constant):
            numbers.append(factor.value)
        else:
            base, exponent = base_and_exponent(factor)
            exponents[base] = exponents.get(base, 0) + exponent
    coefficient = _folded(operator.mul, numbers, 1)
    factors = [_power(base, exponent) for base, exponent in exponents.items() if exponent and coefficient]
    if len(factors) == 1 and isinstance(factors[0], Add) and coefficient != 1 and math.isfinite(coefficient):
        return Add(*[Mul(coefficient, term) for term in factors[0].args])
    return _joined(Mul, coefficient, factors, 1)


@lru_cache(maxsize=_CACHE_SIZE)
def _power(base: Expr, exponent: int) -> Expr:
    if exponent in (0, 1):
        return base if exponent else ONE
    if isinstance(base, Constant):
        return Constant(_raised(base.value, exponent))
    if isinstance(base, Mul):
        return Mul(*[_power(factor, exponent) for factor in base.args])
    if isinstance(base, Pow):
        return _power(base.base, base.exp * exponent)
    return Pow._made("Pow", base, Constant(exponent))


def _raised(value: Value, exponent: int) -> Value:
    """Return the power, which is infinite where numpy's would be."""
    try:
        return value**exponent if isinstance(value, float) else Fraction(value) ** exponent
    except (OverflowError, ZeroDivisionError):
        return -math.inf if value < 0 and exponent % 2 else math.inf
