"""Peaks in the data that fall between a run's nodes or its steps, such as a brief source at one spot.

Sampling would miss them as the run does. But a function can peak sharply only where its argument turns or passes 0,
and the argument itself varies slowly. So those places are found first, and the data are then looked at around them.

A peak counts if two things hold. A whole term has it, so it is not in a branch that is never taken. And a part of that
term is nowhere so high across a cell or a step, so it is not just the thin tip of something wide.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....problems.formulas.algebra import Add, Expr, Mul, Pow
from ....problems.formulas.breakpoints import switching_argument
from ....problems.formulas.evaluation import Array, evaluate
from ....problems.formulas.expressions import is_smooth, nodes, symbol_names
from ....problems.formulas.formula import Formula
from ....problems.formulas.functions import Function, Log, Log10, Opaque, Power, Sqrt
from ....problems.models.model import Model
from ....problems.models.parts import y
from ....problems.theory.switches import formulas_of, seasons
from ....schemes.interface.model_state import ModelState, first_domains

_Points = tuple[Array, Array]  # z and the share of T, with a row for each time
_INSIDE = 1e-9  # Samples keep this far from the edges, where a switch such as x < h may stand the other way.
_LATTICE = np.linspace(_INSIDE, 1 - _INSIDE, 33)
# These times are in step with no period.
_SCATTERED = np.mod(np.arange(1.0, 34.0, dtype=np.float64) ** 2 * np.sqrt(2), 1)
_ZOOMS, _ZOOM = 9, 8
_ANY_VALUE = 0.37  # for a field or an integral
_WIDEST_GAP = 1 / 200  # of T. An integrator that picks its own steps notices a peak that lasts twice as long.
_SHARP = 0.7  # of its fall over two cells or steps, within the first. That of a smooth peak is 1/4, and of a kink 1/2.
_LOST = 0.5  # of a part's range
_ROUNDING = 1e-5  # A lower peak may be the round-off of a quotient such as (1 - exp(-x))/x.
_SINGULAR = Add, Mul, Pow, Power, Sqrt, Log, Log10  # At an edge these may peak as 1/x does, which every grid sees.


class _SweptDomain:
    """All that one field's domain covers in a run. A point of it has a z and a share of T, both from 0 to 1."""

    def __init__(
        self, parameters: dict[str, float], times: ArrayLike, ends: ArrayLike, numbers: dict[str, list[float]]
    ) -> None:
        """Take the field's two ends, and the fronts and scalars, at each of the times."""
        self._times, self._ends, self._numbers = np.array(times), np.transpose(ends), numbers
        self.parameters = parameters
        self.variables, self.end = frozenset({"x", "t", *numbers}), float(self._times[-1])

    def variables_at(self, z: Array, share: Array) -> dict[str, Array]:
        t = share * self.end
        left, right = (np.interp(t, self._times, each) for each in self._ends)
        numbers = {name: np.interp(t, self._times, each) for name, each in self._numbers.items()}
        return numbers | {"t": t, "x": left + (right - left) * z}

    def values(self, expr: Expr, z: Array, share: Array) -> Array:
        given = dict.fromkeys(symbol_names(expr), _ANY_VALUE) | self.parameters | self.variables_at(z, share)
        return evaluate(expr, given) + 0 * z * share

    def varying_parts(self, expr: Expr) -> list[Expr]:
        """Return the subexpressions that may peak. One with a pole that only `_ANY_VALUE` may have placed does not."""
        known, parts = self.variables | self.parameters.keys(), []
        for part in (node for node in nodes(expr) if symbol_names(node) & self.variables):
            poles = [symbol_names(node) for node in nodes(part) if isinstance(node, Pow) and node.exp < 0]
            is_polynomial = not (poles or any(isinstance(node, Function) for node in nodes(part)))
            if not (is_polynomial or any(names & self.variables and names - known for names in poles)):
                parts.append(part)
        return parts

    def points(self, expr: Expr) -> _Points:
        """Return points that take in every place where `expr` may peak."""
        found = [switching_argument(node) for node in nodes(expr) if isinstance(node, Function | Pow)]
        arguments = [each for each in dict.fromkeys(found) if symbol_names(each) & self.variables]
        share: Array = _LATTICE[:1]
        if self.end:
            square = np.reshape(np.meshgrid(_LATTICE, _LATTICE), (2, -1)) - 0.5
            times = [self._landmarks(each, np.full((2, 1), 0.5), square)[1].ravel() for each in arguments]
            share = np.concatenate([_SCATTERED, _LATTICE[[0, -1]], *times])
        middles, line = np.array([0 * share + 0.5, share]), np.array([_LATTICE - 0.5, 0 * _LATTICE])
        places = [self._landmarks(each, middles, line)[0].T for each in arguments]
        return np.hstack([np.tile(_LATTICE, (len(share), 1)), *places]), share[:, None]

    def _landmarks(self, argument: Expr, starts: Array, offsets: Array) -> Array:
        """Return the points where the argument is largest, least, and nearest to 0 from each side.

        The search closes in on them from each start, by ever smaller copies of the offsets.
        """
        centres = np.repeat(starts[:, None, :, None], 4, axis=1)
        for zoom in range(_ZOOMS):
            points = np.clip(centres + offsets[:, None, None] / _ZOOM**zoom, _INSIDE, 1 - _INSIDE)
            a, b, c, d = self.values(argument, *points)
            scores = np.array([a, -b, np.where(c > 0, -c, np.nan), np.where(d < 0, d, np.nan)])
            centres = np.take_along_axis(points, np.fmax(scores, -np.inf).argmax(axis=-1)[None, ..., None], -1)
        return centres[..., 0]


@np.errstate(all="ignore")
def unseen_peak(model: Model, states: Sequence[ModelState], dt: float | None) -> str | None:
    """Return where the data have a peak or a dip that falls between the nodes of these states, or between steps."""
    starts, times = first_domains(model), [state.t for state in states]
    numbers = {name: [state.numbers[name] for state in states] for name in model.numbers}
    for name, field in model.fields.items():
        grid = states[-1].fields[name].z  # The earlier states may have been thinned.
        if peak := _in_initial_data(field.initial, starts[name], grid.tobytes()):
            return peak
        ends = [(state.fields[name].left, state.fields[name].right) for state in states]
        domain = _SweptDomain(model.parameters, times, ends, numbers)
        for expr in filter(domain.varying_parts, _data_of(model)):
            points = domain.points(expr)
            if peak := _between_nodes(domain, expr, points, grid) or _between_steps(domain, expr, points, model, dt):
                return peak
    return None


@lru_cache(maxsize=16)
def _in_initial_data(initial: Formula, ends: tuple[float, float], grid: bytes) -> str | None:
    domain, expr = _SweptDomain(dict(initial.values), [0.0], [ends], {}), initial.expr
    may_peak = _is_plain(expr) and domain.varying_parts(expr)
    return _between_nodes(domain, expr, domain.points(expr), np.frombuffer(grid)) if may_peak else None


def _data_of(model: Model) -> list[Expr]:
    """Return each term, and the sum of those of each equation, since two steps may make a peak between them."""
    terms = list(filter(_is_plain, formulas_of(model)))
    sums = [Add(*[term.expr for term in each.terms if term.expr in terms]) for each in model.equations.values()]
    return list(dict.fromkeys([*terms, *sums]))


def _is_plain(expr: Expr) -> bool:
    """Tell whether a formula can be tried anywhere. A kernel may be narrow, since it has a quadrature of its own."""
    return not any(isinstance(node, Opaque) or node == y for node in nodes(expr))


def _between_nodes(domain: _SweptDomain, expr: Expr, points: _Points, grid: Array) -> str | None:
    z, share = points
    places = _around(z, np.diff(grid)[np.clip(np.searchsorted(grid, z) - 1, 0, len(grid) - 2)])
    sharp = _sharp_peaks(domain.values(expr, places, share))
    for part in domain.varying_parts(expr) if sharp.any() else ():
        samples = domain.values(part, places[:3], share)
        for values in (samples, -samples):
            lost = sharp & (values[0] > _shared_height(values) + _LOST * np.ptp(samples))
            if (lost := lost & ~(_is_at_an_edge(z) & (part.func in _SINGULAR))).any():
                x = domain.variables_at(z, share)["x"][lost][0]
                return f"the data peak near x = {x:.4g}, too sharply for the cells"
    return None


def _between_steps(domain: _SweptDomain, expr: Expr, points: _Points, model: Model, dt: float | None) -> str | None:
    if not domain.end:
        return None
    (z, share), gap = points, dt or _WIDEST_GAP * model.T
    times = _around(share, gap / domain.end)
    sharp = _sharp_peaks(domain.values(expr, z, times))
    for part in filter(_is_no_event, domain.varying_parts(expr)) if sharp.any() else ():
        samples = domain.values(part, z, times[:3])
        for values in (samples, -samples):
            # A peak that only moves is still there a step later, and one that often returns is met at some time.
            highest = values.max(axis=-1)
            seen = max(_shared_height(highest), np.sort(highest[0, : len(_SCATTERED)])[-2])
            lost = sharp & (values[0] > seen + _LOST * np.ptp(samples))
            lost &= ~(_is_at_an_edge(share) & (dt is None or part.func in _SINGULAR))
            for t in share[lost.any(axis=1), 0] * domain.end:
                if not any(abs(switch - t) < gap for season in seasons(model) or () for switch in season):
                    return f"the data peak near t = {t:.4g}, too briefly for the steps"
    return None


def _is_no_event(part: Expr) -> bool:
    """Tell whether a part is other than a switch of a front or a scalar, which an integrator finds however brief."""
    return "x" in symbol_names(part) or is_smooth(part)


def _around(points: Array, distance: Array | float) -> Array:
    """Return the points, and those at once and twice this distance on each side. Outside, the other side stands in."""

    def sides() -> Iterator[Array]:
        for reach in (distance, 2 * distance):
            before, after = points - reach, points + reach
            yield from (np.where(before > 0, before, after), np.where(after < 1, after, before))

    return np.clip([points, *sides()], _INSIDE, 1 - _INSIDE)


def _sharp_peaks(samples: Array) -> NDArray[np.bool_]:
    """Tell for each point whether the values `_around` it have a sharp peak or dip there."""
    falls = [(here - np.maximum(a, b), here - np.maximum(c, d)) for here, a, b, c, d in (samples, -samples)]
    least = _ROUNDING * np.abs(samples[0])
    return np.logical_or(*(near > np.maximum(_SHARP * far, least) for near, far in falls))


def _shared_height(samples: Array) -> float:
    """Return the highest value that a point shares with one of its two neighbours."""
    here, before, after = samples
    return np.minimum(here, np.maximum(before, after)).max()


def _is_at_an_edge(points: Array) -> NDArray[np.bool_]:
    return np.minimum(points, 1 - points) < 1e3 * _INSIDE
