"""What the tape's instructions compute."""

from collections.abc import Callable
from enum import IntEnum

from . import elementary
from .values import Value, where

# Each treats NaN as numpy does, so that the checks see it.
FORMULAS: dict[str, Callable[..., Value]] = {
    "COPY": lambda a: a,
    "ADD": lambda a, b: a + b,
    "MUL": lambda a, b: a * b,
    "DIV": lambda a, b: a / b,
    "GROW": lambda a, b, u: u + u * (a * b),
    "MIN": lambda a, b: where(a.equals(a), where(a < b, a, b), a),
    "MAX": lambda a, b: where(a.equals(a), where(a > b, a, b), a),
    "ABS": abs,
    "SIGN": lambda a: where(a > 0.0, 1.0, where(a < 0.0, -1.0, a)),
    "FLOOR": lambda a: a.intrinsic("floor"),
    "LESS": lambda a, b: where(a < b, 1.0, 0.0),
    "LESS_EQUAL": lambda a, b: where(a <= b, 1.0, 0.0),
    "EQUAL": lambda a, b: where(a.equals(b), 1.0, 0.0),
    "IF": lambda a, b: where(a.equals(0.0), 0.0, b),
    "UNLESS": lambda a, b: where(a.equals(0.0), b, 0.0),
    "MOD": elementary.mod,
    "SQRT": lambda a: a.intrinsic("sqrt"),
    "POW": elementary.power,
    "EXP": elementary.exp,
    "LOG": elementary.log,
    "SIN": elementary.sin,
    "COS": elementary.cos,
    "TAN": elementary.tan,
    "ASIN": elementary.asin,
    "ACOS": elementary.acos,
    "ATAN": elementary.atan,
    "SINH": elementary.sinh,
    "COSH": elementary.cosh,
    "TANH": elementary.tanh,
    "ERF": elementary.one_by_one("erf"),
    "ERFC": elementary.one_by_one("erfc"),
}
# AXIS takes node 0 from its first operand and the rest from its second. CALL goes back to Python.
Op = IntEnum("Op", [*FORMULAS, "AXIS", "CALL"])
