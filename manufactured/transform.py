"""The physical equations, carried to the fixed coordinate z by the chain rule."""

from dataclasses import dataclass
from functools import cache

import sympy

from ..problems.formulas.expressions import Expr, t, x, z

# Placeholders for the transformed solution w(t, z), the fronts, their derivatives and the coefficients.
w, w_t, w_z, w_zz = sympy.symbols("w w_t w_z w_zz", cls=sympy.Dummy)
g, h, g_t, h_t = sympy.symbols("g h g_t h_t", cls=sympy.Dummy)
d, mu1, mu2, dimension, f = sympy.symbols("d mu1 mu2 n f", cls=sympy.Dummy)


@dataclass(frozen=True)
class Transformed:
    """Named terms that add up to zero for the equation and for each Stefan condition, and the slope u_x."""

    equation: dict[str, Expr]
    left_front: dict[str, Expr]
    right_front: dict[str, Expr]
    slope: Expr


@cache
def transformed(geometry: str) -> Transformed:
    left, right = sympy.Function("g")(t), sympy.Function("h")(t)  # type: ignore
    if geometry != "two-front":
        left = sympy.S.Zero
    coordinate = (x - left) / (right - left)

    width = sympy.Dummy("width")

    def fixed(expr: Expr) -> Expr:
        """`expr` in z and the placeholders, arranged as a person would write it."""
        expr = expr.xreplace({left.diff(t): g_t} if left != 0 else {}).xreplace({right.diff(t): h_t})
        expr = sympy.cancel(expr.xreplace({x: left + width * z, right: left + width}))
        top, bottom = sympy.fraction(expr)
        return (sympy.collect(top, [g_t, h_t]) / bottom).xreplace({width: h - g if left != 0 else h})

    # u(t, x) = w(t, coordinate(t, x))
    z_t, z_x, z_xx = (fixed(coordinate.diff(*by)) for by in ((t,), (x,), (x, x)))
    u_x, u_xx = w_z * z_x, w_zz * z_x**2 + w_z * z_xx
    equation = {"time derivative": w_t, "advection": w_z * z_t, "diffusion": -d * u_xx, "reaction": -f}
    if geometry == "radial":
        equation["curvature"] = -d * (dimension - 1) * u_x / fixed(x)
    left_front = {"left front's speed": g_t, "left Stefan term": mu1 * u_x} if geometry == "two-front" else {}
    return Transformed(equation, left_front, {"front's speed": h_t, "Stefan term": mu2 * u_x}, u_x)
