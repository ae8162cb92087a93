"""The elementary functions on whole vectors, to within a few units in the last place.

Each reduces its argument to a short interval and sums a polynomial there. Single numbers, and the rare lanes that a
formula does not cover (NaN, overflow, huge angles), go to the C library. No formula needs a fused multiply-add: a
product that must be exact has factors with few enough bits.
"""

import math
import struct
from collections.abc import Callable
from fractions import Fraction
from functools import cache, reduce, wraps

from numpy.polynomial import Chebyshev, Polynomial

from .values import Value, mended, where

_PI = Fraction("3.14159265358979323846264338327950288419716939937510582")
_LN2 = Fraction("0.69314718055994530941723212145817656807550013436025525")
_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which the low bits of the sum then hold
_LEAST_NORMAL = 2.0**-1022
_EXP_NORMAL, _EXP_ZERO = 708.0, -746.0  # exp is a normal number within the first, and 0 below the second
_LARGEST_ANGLE = 2.0**15

_Covered = tuple[Value, Value]  # a result, and the lanes in which it is right


def _parts(constant: Fraction, count: int) -> list[float]:
    """Return floats that sum to the constant. All but the last have 37 bits, and exact products with numbers of 16."""
    if count == 1:
        return [float(constant)]
    mantissa, exponent = math.frexp(constant)
    head = math.ldexp(math.floor(mantissa * 2**37), exponent - 37)
    return [head, *_parts(constant - Fraction(head), count - 1)]


def _bits(number: float) -> int:
    return int.from_bytes(struct.pack("<d", number), "little")


def _head(x: Value) -> Value:
    """Return the first 26 bits. A product of two such numbers is exact."""
    return (x.bits() & -(2**27)).floats()


@cache
def _economised(series: tuple[float, ...], interval: tuple[float, float], terms: int) -> list[float]:
    """Return a power series cut to fewer terms, with the error spread over the interval by Chebyshev polynomials."""
    kept = list(series)
    while len(kept) > terms:
        ripple = Chebyshev.basis(len(kept) - 1, interval).convert(kind=Polynomial).coef
        kept = [term - kept[-1] * float(part / ripple[-1]) for term, part in zip(kept[:-1], ripple, strict=False)]
    return kept


def _series(x: Value, coefficient: Callable[[int], float], interval: tuple[float, float], terms: int) -> Value:
    """Return the sum of coefficient(n) x^n on the interval."""
    *lower, highest = _economised(tuple(map(coefficient, range(2 * terms + 2))), interval, terms)
    return reduce(lambda total, term: total * x + term, reversed(lower), x.like(highest))


def _beside(exact: str | Callable[..., Value]) -> Callable[[Callable[..., _Covered]], Callable[..., Value]]:
    """Return a decorator that completes a formula for vectors with the function of the C library that has this name."""
    single = exact if callable(exact) else lambda first, *others: first.call(exact, *others)

    def complete(formula: Callable[..., _Covered]) -> Callable[..., Value]:
        @wraps(formula)
        def function(*arguments: Value) -> Value:
            return single(*arguments) if arguments[0].count == 1 else mended(*formula(*arguments), single, *arguments)

        return function

    return complete


def _exp_parts(x: Value, tail: Value | None = None) -> tuple[Value, Value]:
    """Return k, placed as a float's exponent, and p, for exp(x + tail) = 2^k (1 + p)."""
    rounded = (x if tail is None else x + tail) * float(1 / _LN2) + _ROUNDER
    k, (high, low) = rounded - _ROUNDER, _parts(_LN2, 2)
    r = x - k * high - k * low if tail is None else (x - k * high) + (tail - k * low)
    return rounded.bits() << 52, r + r * r * _series(r, lambda n: 1 / math.factorial(n + 2), (-0.3467, 0.3467), 10)


def _exp(x: Value, tail: Value | None = None) -> _Covered:
    exponent, p = _exp_parts(x, tail)
    vanishes = x < _EXP_ZERO
    return where(vanishes, 0.0, (1.0 + p).bits().plus(exponent).floats()), vanishes | (abs(x) < _EXP_NORMAL)


def _expm1(x: Value) -> Value:
    exponent, p = _exp_parts(x)
    scale = exponent.plus(_bits(1.0)).floats()
    return scale * p + (scale - 1.0)


exp = _beside("exp")(_exp)


@_beside("sinh")
def sinh(x: Value) -> _Covered:
    grown = _expm1(abs(x))
    return (0.5 * (grown + grown / (grown + 1.0))).intrinsic("copysign", x), abs(x) < _EXP_NORMAL


@_beside("cosh")
def cosh(x: Value) -> _Covered:
    grown, covered = _exp(abs(x))
    return 0.5 * grown + 0.5 / grown, covered


@_beside("tanh")
def tanh(x: Value) -> _Covered:
    grown = _expm1(2.0 * where(abs(x) < 20.0, abs(x), 20.0))
    return (grown / (grown + 2.0)).intrinsic("copysign", x), x.equals(x)


def _log_parts(x: Value) -> tuple[Value, Value, Value, Value]:
    """Return k, f, s and R, for x = 2^k (1 + f) and log(1 + f) = 2 s + s R, with s = f / (2 + f)."""
    lowest = _bits(math.sqrt(0.5))
    shifted = x.bits().plus(_bits(1.0) - lowest)
    k = ((shifted >> 52) | _bits(2.0**52)).floats() - (2.0**52 + 1023)
    f = (shifted & (2**52 - 1)).plus(lowest).floats() - 1.0
    s = f / (2.0 + f)
    return k, f, s, s * s * _series(s * s, lambda n: 2 / (2 * n + 3), (0.0, 0.02944), 8)


def _is_normal(x: Value) -> Value:
    return (x >= _LEAST_NORMAL) & (x < math.inf)


@_beside("log")
def log(x: Value) -> _Covered:
    (k, f, s, rest), (high, low) = _log_parts(x), _parts(_LN2, 2)
    return k * high + (f - (s * (f - rest) - k * low)), _is_normal(x)


@_beside("pow")
def power(x: Value, y: Value) -> _Covered:
    """Return exp(y log x), with the logarithm and the product each held as a head and a tail."""
    (k, f, s, rest), (high, low) = _log_parts(x), _parts(_LN2, 2)
    s_head, below = _head(s), _head(2.0 + f)
    s_tail = (f - s_head * below - s_head * (f - (below - 2.0))) * (0.5 - 0.5 * s)
    head = _head(k * high + 2.0 * s_head + s * rest)
    tail = (k * high - head + 2.0 * s_head + s * rest) + (2.0 * s_tail + k * low)
    tail = tail + 2.0 * s * s * (s_tail - (s - s_head))  # what the rounding of s took from s R
    result, covered = _exp(_head(y) * head, (y - _head(y)) * head + y * tail)
    # The logarithm's own error grows with y.
    covered = covered & _is_normal(x) & (abs(y * s * rest) < 0.25)
    vanishes = x.equals(0.0) & (y > 0.0)
    return where(vanishes, 0.0, result), covered | vanishes


def _sine(x: Value, quarter_turns: int) -> Value:
    """Return sin(x + quarter_turns * pi / 2)."""
    offset = 0.5 * quarter_turns
    rounded = (x * float(1 / _PI) + offset if offset else x * float(1 / _PI)) + _ROUNDER
    k, r = rounded - _ROUNDER - offset, x
    for part in _parts(_PI, 3):
        r = r - k * part
    rest = _series(r * r, lambda n: (-1) ** (n + 1) / math.factorial(2 * n + 3), (0.0, 2.4675), 8)
    size = r + r * (r * r) * rest
    size = where(size < 1.0, where(size > -1.0, size, -1.0), 1.0)
    return (size.bits() ^ (rounded.bits() << 63)).floats()


@_beside("sin")
def sin(x: Value) -> _Covered:
    return _sine(x, 0), abs(x) < _LARGEST_ANGLE


@_beside("cos")
def cos(x: Value) -> _Covered:
    return _sine(x, 1), abs(x) < _LARGEST_ANGLE


@_beside("tan")
def tan(x: Value) -> _Covered:
    return _sine(x, 0) / _sine(x, 1), abs(x) < _LARGEST_ANGLE


def _angle(y: Value, x: Value) -> Value:
    """Return the angle of a point in the first quadrant.

    It is measured from the nearest of the axes and the diagonal.
    """
    flat, steep = y < (math.sqrt(2) - 1) * x, x < (math.sqrt(2) - 1) * y
    r = where(flat, y, where(steep, -x, y - x)) / where(flat, x, where(steep, y, y + x))
    rest = _series(r * r, lambda n: (-1) ** (n + 1) / (2 * n + 3), (0.0, 0.1716), 11)
    eighths, (high, low) = where(flat, 0.0, where(steep, 2.0, 1.0)), _parts(_PI / 4, 2)
    return eighths * high + (r + (r * (r * r) * rest + eighths * low))


def _other_side(x: Value) -> Value:
    return ((1.0 - x) * (1.0 + x)).intrinsic("sqrt")


@_beside("atan")
def atan(x: Value) -> _Covered:
    return _angle(abs(x), x.like(1.0)).intrinsic("copysign", x), x.equals(x)


@_beside("asin")
def asin(x: Value) -> _Covered:
    return _angle(abs(x), _other_side(x)).intrinsic("copysign", x), abs(x) <= 1.0


@_beside("acos")
def acos(x: Value) -> _Covered:
    angle = _angle(_other_side(x), abs(x))
    return where(x < 0.0, math.pi - angle, angle), abs(x) <= 1.0


def one_by_one(name: str) -> Callable[[Value], Value]:
    """Return a function of the C library that has no formula here."""
    return _beside(name)(lambda x: (x, x < x))


def _remainder(a: Value, b: Value) -> Value:
    left = a.call("fmod", b)
    return where(((left < 0.0) & (b > 0.0)) | ((left > 0.0) & (b < 0.0)), left + b, left)


@_beside(_remainder)
def mod(a: Value, b: Value) -> _Covered:
    """Return the remainder with the sign of b, as numpy does."""
    whole = (a / b).intrinsic("floor")
    left = a - whole * _head(b) - whole * (b - _head(b))
    return left, (abs(whole) < 2.0**26) & (left >= 0.0) & (left < b)
