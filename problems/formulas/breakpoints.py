"""Finds the values of one variable at which formulas jump, kink, or change so fast that a grid could step over it.

Sampling alone would miss a short window. So a formula is taken apart from the inside out, and each function adds the
points at which its argument turns or crosses a level. The arguments of the next are then monotone between the points.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from . import functions as fn
from .algebra import Expr, Pow, Symbol
from .evaluation import Array, evaluate
from .expressions import derivative, nodes, symbol_names
from .tracing import uses

Interval = tuple[float, float]
Function = Callable[[Array], Array]

_SAMPLES = 2049  # A smooth argument turns far less often than this.
_HALVINGS = 54  # these take any interval down to neighbouring floats
# The lengths below are shares of the whole range.
MARGIN = 2.0**-46  # an interval ends this far short of a breakpoint, so that no rounding of a sum of steps crosses it
SAME_POINT = 1e-11  # breakpoints this close are one
_NARROW = 1 / 256  # a rise or a peak narrower than this can fall between the stages of a long step
_ROUGH = 1e-7  # where a Python function is still no cubic on an interval this short, it is not smooth
_MOST_POINTS = 40 * limits.SWITCHES  # A search is given up once it holds this many points.
_PERIODS = {fn.Floor: 1.0, fn.Mod: 1.0, fn.Sin: math.pi / 2, fn.Cos: math.pi / 2, fn.Tan: math.pi / 2}
_OF_A_DIFFERENCE = (fn.Less, fn.LessEqual, fn.Equal, fn.Least, fn.Greatest)


class _TooManyError(Exception):
    pass


def switching_argument(node: Expr) -> Expr:
    """Return the expression whose sign, or whose whole part, decides the branch that a function takes."""
    if node.func in _OF_A_DIFFERENCE:
        return node.args[0] - node.args[1]
    return node.args[0] / node.args[1] if node.func is fn.Mod else node.args[0]


def branch(node: Expr, argument: Any) -> Any:
    """Return a number that changes when the function's `switching_argument` passes to another branch."""
    return np.floor(argument / _PERIODS[node.func]) if node.func in _PERIODS else np.sign(argument)


def is_switch(node: Expr) -> bool:
    """Tell whether this function itself jumps or kinks. A `where` does so only through its condition."""
    return isinstance(node, fn.Function) and not node.smooth and node.func not in (fn.Where, fn.Sampled, fn.Within)


def smooth_intervals(
    exprs: Iterable[Expr], variable: Symbol, values: Mapping[str, float], low: float, high: float
) -> tuple[Interval, ...] | None:
    """Return the intervals between the breakpoints, each a `MARGIN` short of them.

    There are none if the formulas are smooth throughout, and the result is None if the breakpoints are past the limit.
    A switch that also depends on another variable, as `u < 1 + t` does, has no fixed place and is not found.
    """
    search = _BreakpointSearch(variable, values, low, high)
    try:
        with np.errstate(all="ignore"):
            for node in dict.fromkeys(node for expr in exprs for node in nodes(expr)):
                search.visit(node)
    except _TooManyError:
        return None
    return _between(np.array(search.found), low, high)


def fastest_phase(
    exprs: Iterable[Expr], variable: Symbol, values: Mapping[str, float], low: float, high: float
) -> float:
    """Return the typical angular frequency of the fastest sine, cosine or tangent of the variable alone."""
    points, known = np.linspace(low, high, _SAMPLES), {variable.name, *values}
    waves = {node.args[0] for expr in exprs for node in nodes(expr) if node.func in (fn.Sin, fn.Cos, fn.Tan)}
    phases = [evaluate(each, {**values, variable.name: points}) for each in waves if symbol_names(each) <= known]
    turns = [np.sort(np.abs(np.diff(each))) for each in phases if np.ndim(each) and np.isfinite(each).all()]
    return float(max((each[len(each) // 2] for each in turns), default=0.0) / (points[1] - points[0]))


def _distinct(*points: Array) -> Array:
    """Return these points in order, each once. np.unique imports numpy.ma, which a small run would feel."""
    ordered = np.sort(np.concatenate(points))
    return ordered[np.diff(ordered, prepend=-np.inf) > 0]


def _between(points: Array, low: float, high: float) -> tuple[Interval, ...] | None:
    if not points.size:
        return ()
    edges = _distinct(np.clip(np.append(points, [low, high]), low, high))
    margin, apart = MARGIN * max(abs(low), abs(high)), np.diff(edges) > SAME_POINT * (high - low)
    intervals = tuple(zip((edges[:-1][apart] + margin).tolist(), (edges[1:][apart] - margin).tolist(), strict=True))
    return intervals if len(intervals) <= limits.SWITCHES + 1 else None


class _BreakpointSearch:
    def __init__(self, variable: Symbol, values: Mapping[str, float], low: float, high: float) -> None:
        self.variable, self.values, self.low, self.high = variable, values, low, high
        self.points = np.linspace(low, high, _SAMPLES)
        self.found: list[float] = []
        self.too_fast: set[Expr] = set()  # smooth oscillations with more turns than there may be points

    def visit(self, node: Expr) -> None:
        """Add the breakpoints of this one function. Its arguments must have been visited."""
        names = symbol_names(node)
        if self.variable.name not in names or node.func is fn.Integrated:
            return
        if node.func is fn.Call:
            return self._visit_python_function(node)
        is_function = isinstance(node, fn.Function) and (node.smooth or is_switch(node))
        is_quotient = isinstance(node, Pow) and node.exp < 0
        if not (is_function or is_quotient) or names - {self.variable.name, *self.values}:
            return
        try:
            if self.too_fast.intersection(nodes(node)):
                raise _TooManyError
            self._visit_function(node)
        except _TooManyError:
            if is_switch(node):
                raise
            self.too_fast.add(node)

    def _visit_function(self, node: Expr) -> None:
        argument, turns = switching_argument(node), np.empty(0)
        with suppress(InputError):  # the derivative is past the limit on size, so the samples must do
            slope = self._function(derivative(argument, self.variable))
            turns = self._changes(lambda points: np.sign(slope(points)))
        at = self._function(argument)
        crossings = self._changes(lambda points: branch(node, at(points)))
        if is_switch(node):
            self.found += crossings.tolist()
        elif node.func not in _PERIODS:
            self._surround_narrow_features(self._function(node), np.append(turns, crossings))

    def _function(self, expr: Expr, others: Mapping[str, float] | None = None) -> Function:
        values = {**(others or {}), **self.values}
        return lambda points: evaluate(expr, values | {self.variable.name: points}) + np.zeros_like(points)

    def _changes(self, label: Function) -> Array:
        """Return the floats on both sides of each change of `label`, by bisection. They join the sample points."""
        labels = np.nan_to_num(label(self.points))
        left, right, before, after = self.points[:-1], self.points[1:], labels[:-1], labels[1:]
        for _ in range(_HALVINGS):
            left, right, before, after = (each[before != after] for each in (left, right, before, after))
            if len(left) + len(self.points) > _MOST_POINTS:
                raise _TooManyError
            if not len(left):
                return left
            middle = (left + right) / 2
            between = np.nan_to_num(label(middle))
            left, right = np.append(left, middle), np.append(middle, right)
            before, after = np.append(before, between), np.append(between, after)
        found = _distinct(left[before != after], right[before != after])
        # mod(t, p) and floor(t/p) round differently, so the first may wrap a few floats from where the second does.
        beside = np.clip(found + np.multiply.outer([-4, 4], np.spacing(np.abs(found))), self.low, self.high)
        self.points = _distinct(self.points, found, *beside)
        return found

    def _surround_narrow_features(self, function: Function, centres: Array) -> None:
        """Put breakpoints at doubling distances around each centre near which the function gains half its range."""
        length, values = self.high - self.low, function(self.points)
        centres = np.sort(centres)
        # Rounding flattens the top of a peak, which then seems to turn several times.
        centres = centres[np.diff(centres, prepend=-np.inf) > _ROUGH * length]
        if not centres.size or not np.isfinite(values).all():
            return
        gaps = np.diff(centres, prepend=-np.inf, append=np.inf)
        # Features that follow each other closely are an oscillation, which no step can overlook.
        reaches = np.minimum(_NARROW * length, np.minimum(gaps[:-1], gaps[1:]) / 16)
        distances = reaches[:, None] * 2.0 ** np.arange(2, -26, -1)
        sides = np.clip(centres[:, None] + np.multiply.outer([-1, 1], distances), self.low, self.high)
        gains = np.abs(function(sides) - function(centres)[:, None]).sum(axis=0)
        steep = gains > np.ptp(values) / 2 + 1e-9 * np.abs(values).max()
        for centre, own, count in zip(centres, distances, steep.sum(axis=1), strict=True):
            if count > 2:
                self.found += [centre, *(centre - own[: count + 1]), *(centre + own[: count + 1])]

    def _visit_python_function(self, call: Expr) -> None:
        """Sample a Python function, which cannot be taken apart, with two sets of arbitrary values for its other
        variables.
        """
        if not any(self.variable.name in symbol_names(argument) for argument in uses(call)):
            return
        others = [name for argument in call.args[1:] for name in sorted(symbol_names(argument))]
        for value in (0.3, 0.7):
            function = self._function(call, dict.fromkeys(others, value))
            try:
                self._sample(function)
            except (ArithmeticError, ValueError, LookupError):  # those values are outside what the function takes
                continue

    def _sample(self, function: Function) -> None:
        # The intervals are uneven, or a kink at a round number would lie on an edge and inside none.
        shares = np.clip((np.arange(2 * _SAMPLES + 1) - 1 / math.pi) / (2 * _SAMPLES - 1), 0, 1)
        edges = self.low + (self.high - self.low) * shares
        left, width, values = edges[:-1], np.diff(edges), function(edges)
        tolerance = 1e-12 * np.abs(np.nan_to_num(values)).max()
        self._surround_narrow_features(function, edges[1:-1][np.diff(values[:-1]) * np.diff(values[1:]) < 0])
        for _ in range(_HALVINGS - 12):
            if len(left) > _MOST_POINTS:
                raise _TooManyError
            if not len(left):
                return
            halves = np.append(left, left + width / 2), np.tile(width / 2, 2)
            samples = function(halves[0][:, None] + halves[1][:, None] * np.linspace(0, 1, 5))
            rough = np.abs(samples @ [1, -4, 6, -4, 1]) > tolerance
            # A kink's fourth difference fades with the interval. It lies in the last one that still showed it.
            faded = ~rough.reshape(2, -1).any(axis=0) & (width < _ROUGH * (self.high - self.low))
            self.found += (left + width / 2)[faded].tolist()
            left, width = halves[0][rough], halves[1][rough]
        self.found += [*left, *(left + width)]
