"""A free-boundary problem as data."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .errors import InputError, choose, located, nearest
from .formulas.expressions import Expr, t, u, x, z
from .formulas.formula import Array, Formula, FormulaLike, read_formula, read_number
from .formulas.spelling import plain

GEOMETRIES = ("one-front", "two-front", "radial")
NUMBER_KEYS = ("d", "mu", "mu1", "mu2", "h0", "T")
KEYS = ("geometry", "reaction", "initial", *NUMBER_KEYS, "dimension", "left")
_NO_FIELD_SOURCE, _NO_SOURCE = read_formula(0, (t, z), {}), read_formula(0, (t,), {})
_RESERVED = dict.fromkeys("txuzr", "a variable") | {"pi": "a constant"}


@dataclass(frozen=True)
class Solution:
    """A known solution: the fronts g(t) and h(t), and w(t, z) = u(t, g + (h - g) z)."""

    w: Formula
    g: Formula
    h: Formula


class Recipe(NamedTuple):
    """The function and the keywords that made a problem."""

    make: Callable[..., "Problem"]
    keywords: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class _Data:
    geometry: str
    reaction: Formula
    initial: Formula
    d: float
    mu1: float
    mu2: float
    g0: float
    h0: float
    T: float
    dimension: int
    left_kind: str
    left: Formula
    source: Formula = _NO_FIELD_SOURCE
    source_g: Formula = _NO_SOURCE
    source_h: Formula = _NO_SOURCE
    solution: Solution | None = None
    values: tuple[tuple[str, float], ...] = field(repr=False)
    recipe: Recipe = field(repr=False, compare=False)


class Problem(_Data):
    """u_t = d u_xx + reaction(t, x, u) + source(t, z) on g < x < h, with u = 0 at each front.

    The fronts move by g' = -mu1 u_x + source_g(t) and h' = -mu2 u_x + source_h(t). Radial problems add
    d (dimension - 1) u_x / x. The sources are zero unless the problem is manufactured.
    """

    def __init__(
        self,
        *,
        geometry: str,
        reaction: FormulaLike,
        initial: FormulaLike,
        h0: float | str,
        T: float | str,
        d: float | str = 1.0,
        mu: float | str | None = None,
        mu1: float | str | None = None,
        mu2: float | str | None = None,
        dimension: int | None = None,
        left: Mapping[str, FormulaLike] | None = None,
        parameters: Mapping[str, float | str] | None = None,
    ) -> None:
        keywords = {"geometry": geometry, "reaction": reaction, "initial": initial, "h0": h0, "T": T, "d": d, "mu": mu}
        keywords |= {"mu1": mu1, "mu2": mu2, "dimension": dimension, "left": left, "parameters": parameters}
        with located("geometry"):
            geometry = choose(geometry, GEOMETRIES, "geometry")
        values = _read_parameters(parameters or {})
        for key, given in {"d": d, "T": T, **_front_keys(geometry, mu, mu1, mu2), "h0": h0}.items():
            if key in values and given != key:
                raise InputError(f"parameters: '{key}' clashes with the problem's own {key}; rename the parameter")
            with located(key):
                values[key] = _require_range(key, read_number(given, values))
        left_kind, left_data = _left_end(geometry, left)
        two_fronts = geometry == "two-front"
        super().__init__(
            geometry=geometry,
            reaction=_read("reaction", reaction, (t, x, u), values),
            initial=_read("initial", initial, (x,), values),
            left=_read("left", left_data, (t,), values),
            left_kind=left_kind,
            d=values["d"],
            T=values["T"],
            h0=values["h0"],
            g0=-values["h0"] if two_fronts else 0.0,
            mu1=values["mu" if mu1 is None else "mu1"] if two_fronts else 0.0,
            mu2=values["mu" if mu2 is None else "mu2"],
            dimension=_dimension(geometry, dimension),
            values=tuple(values.items()),
            recipe=Recipe(Problem, {key: value for key, value in keywords.items() if value is not None}),
        )
        self._require_finite()

    @property
    def mu(self) -> float:
        """The Stefan coefficient of the right front, which is the only one unless there are two fronts."""
        return self.mu2

    @property
    def parameters(self) -> dict[str, float]:
        """Every name that a formula may use beside its variables."""
        return dict(self.values)

    @property
    def has_sources(self) -> bool:
        return not (self.source.is_zero and self.source_g.is_zero and self.source_h.is_zero)

    def replace(self, **changes: Any) -> "Problem":
        """The same problem with other values for some of its keys or parameters."""
        make, keywords = self.recipe
        for name, value in changes.items():
            keywords = assign(keywords, name, value)
        return make(**keywords)

    @cached_property
    def initial_sample(self) -> tuple[Array, Array]:
        points = np.linspace(self.g0, self.h0, 2001)
        return points, self.initial(points)

    def altered(self, **changes: Any) -> "Problem":
        """A copy with fields replaced as they are, without reading or checking them."""
        copy = object.__new__(Problem)
        _Data.__init__(copy, **{each.name: getattr(self, each.name) for each in fields(self)} | changes)
        return copy

    def _require_finite(self) -> None:
        points, values = self.initial_sample
        times = np.linspace(0, self.T, 101)
        _require_finite("initial", values, "x", points)
        _require_finite("left", self.left(times), "t", times)
        _require_finite("reaction", self.reaction(0.0, points[1:-1], values[1:-1]), "t = 0, x", points[1:-1])


def assign(keywords: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    """A problem's keywords with one parameter or key set. A parameter goes first, since the key then refers to it."""
    keywords, name = dict(keywords), plain(name).strip()
    parameters = {plain(key).strip(): given for key, given in keywords.get("parameters", {}).items()}
    if name in parameters:
        return keywords | {"parameters": parameters | {name: value}}
    key = {key.casefold(): key for key in KEYS}.get(name.casefold())
    if key is None:
        raise InputError(f"'{name[:40]}' is neither a key nor a parameter; {nearest(name, [*KEYS, *parameters])}")
    if key == "mu":
        keywords = {other: given for other, given in keywords.items() if other not in ("mu1", "mu2")}
    elif key in ("mu1", "mu2") and "mu" in keywords:
        keywords["mu1"] = keywords["mu2"] = keywords.pop("mu")
    return keywords | {key: value}


def unused_parameters(problem: Problem) -> list[str]:
    """Those that no formula names. A Python function may use any, so then there are none."""
    keywords = problem.recipe.keywords
    given = [
        each for value in keywords.values() for each in (value.values() if isinstance(value, Mapping) else [value])
    ]
    if any(callable(each) for each in given):
        return []
    named = {word for each in given for word in re.findall(r"[A-Za-z_]\w*", plain(str(each)))}
    return [name for written in keywords.get("parameters", {}) if (name := plain(written).strip()) not in named]


def _read(key: str, given: FormulaLike, variables: tuple[Expr, ...], values: Mapping[str, float]) -> Formula:
    with located(key):
        return read_formula(given, variables, values)


def _require_finite(key: str, values: Array, variable: str, points: Array) -> None:
    bad = ~np.isfinite(values)
    if bad.any():
        raise InputError(f"{key}: the formula has no finite value at {variable} = {points[bad][0]:.6g}")


def _read_parameters(parameters: Mapping[str, Any]) -> dict[str, float]:
    if len(parameters) > limits.PARAMETERS:
        raise InputError(f"parameters: there are {len(parameters)}; the limit is {limits.PARAMETERS}")
    values: dict[str, float] = {}
    for written, given in parameters.items():
        name = plain(written).strip()
        with located(f"parameters: '{written[:40]}'"):
            if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
                raise InputError("a name is letters, digits and _, and starts with a letter")
            if name in _RESERVED:
                raise InputError(f"it clashes with {name}, which is {_RESERVED[name]} in formulas; rename it")
            if name in values:
                raise InputError(f"{name} is given twice")
            values[name] = read_number(given, values)
    return values


def _front_keys(geometry: str, mu: Any, mu1: Any, mu2: Any) -> dict[str, Any]:
    given = {key: value for key, value in (("mu", mu), ("mu1", mu1), ("mu2", mu2)) if value is not None}
    if geometry != "two-front" and given.keys() - {"mu"}:
        raise InputError(f"{max(given)}: mu1 and mu2 belong to two-front problems; write mu")
    if "mu" in given and len(given) > 1:
        raise InputError("mu: give either mu, for both fronts, or mu1 and mu2")
    if "mu" not in given and len(given) < 2:
        raise InputError("mu is missing" + ("; give mu, or both mu1 and mu2" if geometry == "two-front" else ""))
    return given


def _require_range(key: str, value: float) -> float:
    if key == "h0" and value == 0:
        raise InputError("front fixing needs a domain of positive size; start from a small time, at which h > 0")
    if not key.startswith("mu") and value <= 0:
        raise InputError(f"must be positive, not {value:g}")
    if value and not 1e-50 <= abs(value) <= 1e50:
        raise InputError(f"{value:g} is outside the limits 1e-50 to 1e50; rescale the problem")
    return value


def _dimension(geometry: str, dimension: Any) -> int:
    if geometry != "radial":
        if dimension is not None:
            raise InputError(f"dimension: only radial problems have one, and this one is {geometry}")
        return 1
    if dimension is None:
        return 2
    if isinstance(dimension, bool) or dimension not in range(1, limits.DIMENSION + 1):
        raise InputError(f"dimension: must be a whole number from 1 to {limits.DIMENSION}, not {dimension!r:.40}")
    return int(dimension)


def _left_end(geometry: str, left: Mapping[str, FormulaLike] | None) -> tuple[str, FormulaLike]:
    if left is None:
        return "value" if geometry == "two-front" else "slope", 0
    if geometry != "one-front":
        raise InputError(f"left: only one-front problems have a left end to set, and this one is {geometry}")
    if not isinstance(left, Mapping) or len(left) != 1:
        raise InputError('left: give exactly one of value and slope, as in left = { value = "1" }')
    [(kind, data)] = left.items()
    with located("left"):
        return choose(kind, ("value", "slope"), "key"), data
