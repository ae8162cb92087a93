"""The functions that formulas may use. Each knows its values and its derivative, and simplifies next to nothing."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from .algebra import HALF, NAN, PI, Application, Constant, Expr, Operand, Symbol, as_expr, factors_of


def _special(name: str) -> Callable[..., Any]:
    def call(x: Any) -> Any:
        import scipy.special  # slow to import, and few formulas need it

        return getattr(scipy.special, name)(x)

    return call


class Function(Application):
    """Base of every function in a formula."""

    numeric: ClassVar[Callable[..., Any]]
    slopes: ClassVar[Callable[..., Any]]
    exact: ClassVar[Callable[[Expr], int | None] | None] = None
    smooth: ClassVar[bool] = True
    continuous: ClassVar[bool] = True

    def __new__(cls, *arguments: Operand) -> Any:
        """Take out values such as sin(pi/2) and exp(0), which would clutter the derived sources."""
        value = None if cls.exact is None else cls.exact(as_expr(arguments[0]))
        return super().__new__(cls, *arguments) if value is None else Constant(value)

    def slope(self, index: int) -> Expr:
        """Return the derivative with respect to one argument."""
        slopes = type(self).slopes(*self.args)
        return as_expr(slopes[index] if isinstance(slopes, tuple) else slopes)


def _define(
    name: str, numeric: Callable[..., Any], slopes: Callable[..., Any], exact: Any = None, **flags: bool
) -> Any:
    """Return a new function. `exact` gives its whole values, as a table or as a function of the argument."""
    exact = exact.get if isinstance(exact, Mapping) else exact
    members = {"numeric": numeric, "slopes": slopes, "exact": exact, "__module__": __name__}
    return type(name, (Function,), members | flags)


def _at_right_angles(*values: int | None) -> Callable[[Expr], int | None]:
    def exact(angle: Expr) -> int | None:
        count = 2 * angle / PI
        return values[count.value % 4] if isinstance(count, Constant) and isinstance(count.value, int) else None

    return exact


def _define_jump(name: str, numeric: Callable[..., Any], slopes: Callable[..., Any]) -> Any:
    return _define(name, numeric, slopes, smooth=False, continuous=False)


def _first_if_less(a: Any, b: Any) -> tuple[Any, Any]:
    return (1 + Sign(b - a)) / 2, (1 - Sign(b - a)) / 2


def _j1_over_x(x: Any) -> Any:
    return np.where(np.abs(x) < 1e-8, 0.5, J1.numeric(x) / x)


def _j2_over_x(x: Any) -> Any:
    return np.where(np.abs(x) < 1e-3, x / 8 - x**3 / 96, (2 * _j1_over_x(x) - J0.numeric(x)) / x)


Sin = _define("Sin", np.sin, lambda x: Cos(x), _at_right_angles(0, 1, 0, -1))
Cos = _define("Cos", np.cos, lambda x: -Sin(x), _at_right_angles(1, 0, -1, 0))
Tan = _define("Tan", np.tan, lambda x: 1 + Tan(x) ** 2, _at_right_angles(0, None, 0, None))
Asin = _define("Asin", np.arcsin, lambda x: 1 / Sqrt(1 - x**2), {0: 0})
Acos = _define("Acos", np.arccos, lambda x: -1 / Sqrt(1 - x**2), {1: 0})
Atan = _define("Atan", np.arctan, lambda x: 1 / (1 + x**2), {0: 0})
Sinh = _define("Sinh", np.sinh, lambda x: Cosh(x), {0: 0})
Cosh = _define("Cosh", np.cosh, lambda x: Sinh(x), {0: 1})
Tanh = _define("Tanh", np.tanh, lambda x: 1 - Tanh(x) ** 2, {0: 0})
Asinh = _define("Asinh", np.arcsinh, lambda x: 1 / Sqrt(1 + x**2), {0: 0})
Acosh = _define("Acosh", np.arccosh, lambda x: 1 / (Sqrt(x - 1) * Sqrt(x + 1)), {1: 0})
Atanh = _define("Atanh", np.arctanh, lambda x: 1 / ((1 - x) * (1 + x)), {0: 0})
Exp = _define("Exp", np.exp, lambda x: Exp(x), {0: 1})
Log = _define("Log", np.log, lambda x: 1 / x, {1: 0})
Log10 = _define("Log10", np.log10, lambda x: 1 / (x * Log(10)))
Sqrt = _define("Sqrt", np.sqrt, lambda x: 1 / Sqrt(x) / 2, {0: 0, 1: 1})
Erf = _define("Erf", _special("erf"), lambda x: 2 * Exp(-(x**2)) / Sqrt(PI), {0: 0})
Erfc = _define("Erfc", _special("erfc"), lambda x: -2 * Exp(-(x**2)) / Sqrt(PI), {0: 1})
J0 = _define("J0", _special("j0"), lambda x: -J1(x))
J1 = _define("J1", _special("j1"), lambda x: J0(x) - J1OverX(x))
# J1(x)/x and J2(x)/x are functions of their own so that two derivatives of J0 and J1 stay finite at x = 0.
J1OverX = _define("J1OverX", _j1_over_x, lambda x: -J2OverX(x))
J2OverX = _define("J2OverX", _j2_over_x, lambda x: J1OverX(x) - 3 * J2OverX(x) / x)
Power = _define("Power", np.power, lambda a, b: (b * Power(a, b - 1), Power(a, b) * Log(a)))
Sign = _define_jump("Sign", np.sign, lambda x: 0)
Absolute = _define("Absolute", np.abs, lambda x: Sign(x), smooth=False)
Least = _define("Least", np.minimum, _first_if_less, smooth=False)
Greatest = _define("Greatest", np.maximum, lambda a, b: _first_if_less(b, a), smooth=False)
Floor = _define_jump("Floor", np.floor, lambda x: 0)
Mod = _define_jump("Mod", np.mod, lambda a, b: (1, -Floor(a / b)))
# A comparison is 1 where it holds and 0 elsewhere.
Less = _define_jump("Less", lambda a, b: 1.0 * (a < b), lambda a, b: (0, 0))
LessEqual = _define_jump("LessEqual", lambda a, b: 1.0 * (a <= b), lambda a, b: (0, 0))
Equal = _define_jump("Equal", lambda a, b: 1.0 * (a == b), lambda a, b: (0, 0))
# The jump of a Where is that of its condition. The branch that is not taken may be NaN.
Where = _define("Where", lambda c, a, b: np.where(c != 0, a, b), lambda c, a, b: (0, c, 1 - c), smooth=False)
# OnAxis(z, a, b) is a at z = 0 and b elsewhere: the radial Laplacian and its limit.
OnAxis = _define("OnAxis", lambda z, a, b: np.where(z == 0, a, b), lambda z, a, b: (0, 0, 1))
# Within(i, j, z, value) is a field's value where its coordinate z lies in [0, 1], and else 0. It has the ends i and j.
Within = _define_jump(
    "Within", lambda i, j, z, value: np.where(np.abs(z - 0.5) <= 0.5 + 1e-14, value, 0.0), lambda *_: (0, 0, 0, 1)
)


class Opaque(Symbol):
    """Stands for a Python callable that could not be turned into a formula."""

    function: Callable[..., Any]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Opaque":
        """Return the symbol for a function. Functions with the same `digest` count as one."""
        symbol = cls(f"python[{getattr(function, 'digest', id(function))}]")
        symbol.function = function
        return symbol

    def __reduce__(self) -> Any:
        return type(self).of, (self.function,)


class Integrand(Opaque):
    """Stands for what an integral sums. All that it depends on is among the integral's arguments."""


def _define_call(name: str, **flags: bool) -> Any:
    return _define(name, lambda f, *arguments: f(*arguments), lambda *every: (NAN,) * len(every), **flags)


# Call(f, *arguments), with f an Opaque symbol. Sampled has Samples for its f.
Call = _define_call("Call")
Sampled = _define_call("Sampled", smooth=False)


class Integrated(Function):
    """Integrated(f, *arguments) is an integral that is found numerically. f is an `Integrand`."""

    numeric = staticmethod(lambda f, *arguments: f(*arguments))

    def slope(self, index: int) -> Expr:
        return self.args[0].function.slope(index - 1, self.args[1:])


COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": Less,
    "<=": LessEqual,
    ">": lambda a, b: Less(b, a),
    ">=": lambda a, b: LessEqual(b, a),
    "==": Equal,
    "!=": lambda a, b: 1 - Equal(a, b),
}


def truth(value: Any) -> Any:
    """Return 1 where `value` is not 0, and 0 where it is."""
    is_truth = all(factor.func in (Less, LessEqual, Equal) for factor in factors_of(value))
    return value if is_truth else 1 - Equal(value, 0)


def both(a: Any, b: Any) -> Any:
    return truth(a) * truth(b)


def either(a: Any, b: Any) -> Any:
    return Less(0, truth(a) + truth(b))


def where(condition: Any, a: Any, b: Any) -> Any:
    return Where(truth(condition), a, b)


def heaviside(value: Any, at_zero: Any = HALF) -> Any:
    return Less(0, value) + at_zero * Equal(value, 0)


UNARY: dict[str, Callable[[Any], Any]] = {
    "sin": Sin,
    "cos": Cos,
    "tan": Tan,
    "sec": lambda x: 1 / Cos(x),
    "csc": lambda x: 1 / Sin(x),
    "cot": lambda x: Cos(x) / Sin(x),
    "asin": Asin,
    "acos": Acos,
    "atan": Atan,
    "arcsin": Asin,
    "arccos": Acos,
    "arctan": Atan,
    "sinh": Sinh,
    "cosh": Cosh,
    "tanh": Tanh,
    "sech": lambda x: 1 / Cosh(x),
    "coth": lambda x: 1 / Tanh(x),
    "asinh": Asinh,
    "acosh": Acosh,
    "atanh": Atanh,
    "arcsinh": Asinh,
    "arccosh": Acosh,
    "arctanh": Atanh,
    "exp": Exp,
    "log": Log,
    "ln": Log,
    "log10": Log10,
    "sqrt": Sqrt,
    "erf": Erf,
    "erfc": Erfc,
    "j0": J0,
    "j1": J1,
    "besselj0": J0,
    "besselj1": J1,
    "abs": Absolute,
    "sign": Sign,
    "floor": Floor,
    "ceil": lambda x: -Floor(-x),
}
VARIADIC: dict[str, Callable[[Any, Any], Any]] = {"min": Least, "max": Greatest}
# Each with its numbers of arguments, and the way to call it.
PIECEWISE: dict[str, tuple[Callable[..., Any], tuple[int, ...], str]] = {
    "where": (where, (3,), "where(condition, a, b)"),
    "heaviside": (heaviside, (1, 2), "heaviside(x), or heaviside(x, value at 0)"),
    "mod": (Mod, (2,), "mod(a, b)"),
}
FUNCTION_NAMES = (*UNARY, *VARIADIC, *PIECEWISE, "besselj")
