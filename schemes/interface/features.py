"""The ways in which a problem can go beyond the paper's, each of which a scheme must declare."""

from collections.abc import Callable

from ...problems import Problem
from ...problems.formulas.expressions import t, x

FEATURES: dict[str, tuple[str, Callable[[Problem], bool]]] = {
    "varying-reaction": ("a reaction that depends on t or x", lambda p: any(map(p.reaction.depends_on, (t, x)))),
    "any-dimension": (
        "a radial problem in a dimension other than 2",
        lambda p: p.geometry == "radial" and p.dimension != 2,
    ),
    "left-value": ("a value at the left end", lambda p: p.geometry == "one-front" and p.left_kind == "value"),
    "left-slope": ("a slope at the left end", lambda p: p.left_kind == "slope" and not p.left.is_zero),
    "receding": ("a negative mu", lambda p: min(p.mu1, p.mu2) < 0),
}
