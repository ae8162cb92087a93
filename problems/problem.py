"""A free-boundary problem as data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from .errors import InputError, choose, located, nearest
from .formulas.algebra import Symbol
from .formulas.expressions import t, u, x, z
from .formulas.formula import Array, Formula, FormulaLike, InitialLike, read_formula, read_number
from .formulas.named_function import Functions
from .formulas.spelling import plain
from .formulas.tracing import untraced
from .keywords import (
    Recipe,
    read_dimension,
    read_parameters,
    require_finite,
    require_initial,
    require_size,
    unused_parameters,
    words,
)
from .models.keys import assign_in_model, limited
from .models.model import Model
from .models.paper_form import parts_of
from .named_functions import as_callables, read_functions, with_function_set

__all__ = ["GEOMETRIES", "KEYS", "AnyProblem", "Problem", "Solution", "assign", "unused_parameters"]

GEOMETRIES = ("one-front", "two-front", "radial")
NUMBER_KEYS = ("d", "mu", "mu1", "mu2", "h0", "T")
KEYS = ("geometry", "reaction", "initial", *NUMBER_KEYS, "dimension", "left")
_NO_FIELD_SOURCE, _NO_SOURCE = read_formula(0, (t, z), {}), read_formula(0, (t,), {})
_RESERVED = dict.fromkeys("txuz", "a variable")


@dataclass(frozen=True)
class Solution:
    """A known solution: the fronts g(t) and h(t), and w(t, z) = u(t, g + (h - g) z)."""

    w: Formula
    g: Formula
    h: Formula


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
    function_table: Functions = field(default=(), repr=False)
    stated: tuple[tuple[str, str], ...] = field(default=(), repr=False)  # the properties, as text
    elapsed: float = field(default=0.0, repr=False)  # the time that restarts have taken off the clock
    recipe: Recipe = field(repr=False, compare=False)


class Problem(_Data):
    """The paper's form of problem: u_t = d u_xx + reaction(t, x, u) on g < x < h, with u = 0 at each front.

    The fronts move by g' = -mu1 u_x and h' = -mu2 u_x. A radial problem adds d (dimension - 1) u_x / x. A manufactured
    one adds source(t, z), source_g(t) and source_h(t) to the three equations; in any other these are zero.

    Parameters
    ----------
    geometry : str
        "one-front", "two-front" or "radial".
    reaction : str or callable
        A formula in u, x and t.
    initial : str, callable or pair of arrays
        The data at t = 0: a formula in x, or the points x and the values there.
    h0 : float or str
        The place of the front at t = 0. With two fronts, the other is at -h0.
    T : float or str
        The final time.
    d : float or str
        The diffusivity.
    mu, mu1, mu2 : float or str, optional
        The coefficient of the Stefan condition. Two fronts may have one each, `mu1` on the left.
    dimension : int, optional
        That of the ball, in a radial problem.
    left : mapping, optional
        The "value" or the "slope" of u at the fixed end of a one-front problem. By default the slope is 0.
    parameters : mapping, optional
        Numbers that the formulas may name.
    functions : mapping, optional
        Functions that the formulas may call, such as {"G(u)": "u/(1 + u)"}.
    properties : mapping, optional
        Your own theorems by name, such as "u <= 1". They are checked after every step.

    Examples
    --------
    >>> from frontfix import Problem
    >>> fisher = Problem(geometry="one-front", reaction="u*(1 - u)", initial="cos(pi*x/(2*h0))", mu=1, h0=2, T=5)
    >>> fisher.replace(mu=3).mu
    3.0
    """

    def __init__(
        self,
        *,
        geometry: str,
        reaction: FormulaLike,
        initial: InitialLike,
        h0: float | str,
        T: float | str,
        d: float | str = 1.0,
        mu: float | str | None = None,
        mu1: float | str | None = None,
        mu2: float | str | None = None,
        dimension: int | None = None,
        left: Mapping[str, FormulaLike] | None = None,
        parameters: Mapping[str, float | str] | None = None,
        functions: Mapping[str, FormulaLike] | None = None,
        properties: Mapping[str, str] | None = None,
    ) -> None:
        keywords = {"geometry": geometry, "reaction": reaction, "initial": initial, "h0": h0, "T": T, "d": d, "mu": mu}
        keywords |= {"mu1": mu1, "mu2": mu2, "dimension": dimension, "left": left, "parameters": parameters}
        keywords |= {"functions": functions, "properties": properties}
        with located("geometry"):
            geometry = choose(geometry, GEOMETRIES, "geometry")
        numbers = {"d": d, "T": T, **_front_keys(geometry, mu, mu1, mu2), "h0": h0}
        named = read_functions(keywords, numbers, _RESERVED)
        values = read_parameters(parameters or {}, _RESERVED, named)
        for key, given in numbers.items():
            if key in values and given != key:
                raise InputError(f"parameters: '{key}' clashes with the problem's own {key}; rename the parameter")
            with located(key):
                values[key] = _require_range(key, read_number(given, values, named))
        left_kind, left_data = _left_end(geometry, left)
        two_fronts = geometry == "two-front"
        super().__init__(
            geometry=geometry,
            reaction=_read("reaction", reaction, (t, x, u), values, named),
            initial=_read("initial", initial, (x,), values, named),
            left=_read("left", left_data, (t,), values, named),
            left_kind=left_kind,
            d=values["d"],
            T=values["T"],
            h0=values["h0"],
            g0=-values["h0"] if two_fronts else 0.0,
            mu1=values["mu" if mu1 is None else "mu1"] if two_fronts else 0.0,
            mu2=values["mu" if mu2 is None else "mu2"],
            dimension=_dimension(geometry, dimension),
            values=tuple(values.items()),
            function_table=named,
            stated=tuple(limited("properties", {} if properties is None else properties).items()),
            recipe=Recipe.of(Problem, keywords),
        )
        self._require_finite()
        if properties is not None:
            _ = self.model.properties  # This reads them, so that a mistake in one is reported now.

    @property
    def mu(self) -> float:
        """Return the Stefan coefficient of the right front, which is the only one unless there are two fronts."""
        return self.mu2

    @property
    def parameters(self) -> dict[str, float]:
        """Return every name that a formula may use beside its variables."""
        return dict(self.values)

    @cached_property
    def functions(self) -> dict[str, Formula]:
        """Return the case's own functions by name. Each takes numbers or arrays."""
        return as_callables(self.function_table, self.parameters)

    @property
    def has_sources(self) -> bool:
        return not (self.source.is_zero and self.source_g.is_zero and self.source_h.is_zero)

    def replace(self, **changes: Any) -> "Problem":
        """Return the same problem with other values for some of its keys or parameters."""
        make, keywords = self.recipe
        for name, value in changes.items():
            keywords = assign(keywords, name, value)
        return make(**keywords)

    @cached_property
    def model(self) -> Model:
        """Return the same problem as a model, with the field u, the front h and, if there are two fronts, g."""
        return Model.of_short_form(self)

    def model_parts(self) -> dict[str, Any]:
        return parts_of(self)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Return sentences on what may not have been read as it was meant."""
        keywords, is_parameter = self.recipe.keywords, "r" in self.parameters
        keys = [key for key in ("reaction", "initial", "u") if "r" in words(keywords.get(key))]
        if self.geometry != "radial" and not is_parameter:
            return tuple(
                f"{key}: r is read as the place x; for a growth rate, give r under [parameters]" for key in keys
            )
        in_doubt = [key for key in keys if key != "reaction" and not words(keywords[key]) & {"x", "z"}]
        if self.geometry == "radial" and is_parameter:
            return tuple(f"{key}: r is read as the parameter; for the radius, write x" for key in in_doubt)
        return ()

    def restarted(
        self, t0: float, fields: Mapping[str, Callable[[Array], Array]], numbers: Mapping[str, float]
    ) -> "Problem":
        """Return the rest of the problem from time t0, on a clock that reads 0 then, from the given u(x), g and h."""
        return self.shifted(t0).altered(
            initial=Formula(untraced(fields["u"], x), (x,)), g0=float(numbers.get("g", self.g0)), h0=float(numbers["h"])
        )

    def shifted(self, t0: float) -> "Problem":
        """Return the same problem, with the same initial data, on a clock that reads 0 at t0."""
        solution = self.solution
        return self.altered(
            T=self.T - t0,
            elapsed=self.elapsed + t0,
            solution=solution and Solution(*(each.shifted(t0) for each in (solution.w, solution.g, solution.h))),
            **{key: getattr(self, key).shifted(t0) for key in ("reaction", "left", "source", "source_g", "source_h")},
        )

    @cached_property
    def initial_sample(self) -> tuple[Array, Array]:
        points = np.linspace(self.g0, self.h0, 2001)
        return points, self.initial(points)

    def altered(self, **changes: Any) -> "Problem":
        """Return a copy with fields replaced as they are, without reading or checking them."""
        copy = object.__new__(Problem)
        _Data.__init__(copy, **{each.name: getattr(self, each.name) for each in fields(self)} | changes)
        return copy

    def _require_finite(self) -> None:
        times = np.linspace(0, self.T, 101)
        with located("initial"):
            points, values = self.initial_sample
            require_initial(self.initial, "x", points, values)
        with located("left"):
            require_finite(self.left(times), "t", times)
        with located("reaction"):
            require_finite(self.reaction(0.0, points[1:-1], values[1:-1]), "t = 0, x", points[1:-1])


AnyProblem = Problem | Model


def assign(keywords: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    """Return a problem's keywords with one parameter or key set.

    A parameter goes first, since the key then refers to it.
    """
    if "fields" in keywords:
        return assign_in_model(keywords, name, value)
    keywords, name = dict(keywords), plain(name).strip()
    parameters = {plain(key).strip(): given for key, given in keywords.get("parameters", {}).items()}
    if name in parameters:
        return keywords | {"parameters": parameters | {name: value}}
    if changed := with_function_set(keywords, name, value):
        return changed
    key = {key.casefold(): key for key in KEYS}.get(name.casefold())
    if key is None:
        raise InputError(f"'{name[:40]}' is neither a key nor a parameter; {nearest(name, [*KEYS, *parameters])}")
    if key == "mu":
        keywords = {other: given for other, given in keywords.items() if other not in ("mu1", "mu2")}
    elif key in ("mu1", "mu2") and "mu" in keywords:
        keywords["mu1"] = keywords["mu2"] = keywords.pop("mu")
    return keywords | {key: value}


def _read(
    key: str, given: InitialLike, variables: tuple[Symbol, ...], values: Mapping[str, float], named: Functions
) -> Formula:
    with located(key):
        return read_formula(given, variables, values, functions=named)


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
    return require_size(value, positive=not key.startswith("mu"))


def _dimension(geometry: str, dimension: Any) -> int:
    if geometry != "radial":
        if dimension is not None:
            raise InputError(f"dimension: only radial problems have one, and this one is {geometry}")
        return 1
    return 2 if dimension is None else read_dimension(dimension)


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
