"""Peaks in the data that fall between a run's nodes or its steps, such as a brief source at one spot.

Sampling would miss them as the run does. But a function can peak sharply only where its argument turns or passes 0,
and the argument itself varies slowly. So those places are found first, and the data are then looked at around them.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np

from ....problems.formulas.algebra import Add, Expr, Mul, Pow
from ....problems.formulas.breakpoints import switching_argument
from ....problems.formulas.evaluation import Array, evaluate
from ....problems.formulas.expressions import holds, is_smooth, nodes, split_factors, symbol_names
from ....problems.formulas.functions import Exp, Function, Integrated, Log, Log10, Power, Sqrt
from ....problems.models.model import Model
from ....problems.theory.switches import formulas_of, seasons
from ....schemes.interface.model_state import ModelState

_INSIDE = 1e-9  # Samples keep this far from the edges, where a switch such as x < h may stand the other way.
_LATTICE = np.linspace(_INSIDE, 1 - _INSIDE, 33)
_ZOOMS, _ZOOM = 9, 8
_LOST = 0.5  # of its range: a formula that is this much lower a cell or a step from its peak is not resolved
_WIDEST_GAP = 1 / 200  # of T. An integrator that picks its own steps notices a peak that lasts twice as long.
_AT_AN_EDGE = 1e-6
_SINGULAR = Add, Mul, Pow, Power, Sqrt, Log, Log10  # At an edge these may peak as 1/x does, which every grid sees.
_ROUNDING = 1e-10  # A formula that varies by less than this share of itself may show only round-off.


class _SweptDomain:
    """All that one field's domain covers in a run. A point of it has a z and a share of T, both from 0 to 1."""

    def __init__(self, model: Model, field: str, states: Sequence[ModelState], parameters: dict[str, float]) -> None:
        self.model, self.parameters, self.end = model, parameters, states[-1].t
        self._times, self.landmarks = [state.t for state in states], cache(self._landmarks)
        self._ends = np.array([(state.fields[field].left, state.fields[field].right) for state in states]).T
        self._numbers = {name: [state.numbers[name] for state in states] for name in model.numbers}

    def point(self, z: Array, share: Array) -> dict[str, Array]:
        t = share * self.end
        left, right = (np.interp(t, self._times, each) for each in self._ends)
        numbers = {name: np.interp(t, self._times, each) for name, each in self._numbers.items()}
        return numbers | {"t": t, "x": left + (right - left) * z}

    def values(self, expr: Expr, z: Array, share: Array) -> Array:
        """Return the formula with z along the last axis, and the time along the one before."""
        z, share = z[..., None, :], share[..., None]
        return evaluate(expr, self.parameters | self.point(z, share)) + 0 * z * share

    def _landmarks(self, argument: Expr) -> Array:
        """Return the z and the shares of T where the argument is largest, least, and nearest to 0 from each side."""
        centres, reach = np.full((2, 4, 1), 0.5), 1.0
        for _ in range(_ZOOMS):
            z, share = np.clip(centres + reach * (_LATTICE - 0.5), _INSIDE, 1 - _INSIDE)
            a, b, c, d = self.values(argument, z, share)
            scores = np.array([a, -b, np.where(c > 0, -c, np.nan), np.where(d < 0, d, np.nan)])
            rows, columns = np.divmod(np.fmax(scores, -np.inf).reshape(4, -1).argmax(axis=1), len(_LATTICE))
            centres, reach = np.array([z[range(4), columns], share[range(4), rows]])[..., None], reach / _ZOOM
        return centres[..., 0]


@np.errstate(all="ignore")
def unseen_peak(model: Model, states: Sequence[ModelState], dt: float | None) -> str | None:
    """Return where the data have a peak or a dip that falls between the nodes of these states, or between steps."""
    for name, field in model.fields.items():
        grid = states[-1].fields[name].z  # The earlier states may have been thinned.
        start = _SweptDomain(model, name, states[:1], dict(field.initial.values))
        whole = _SweptDomain(model, name, states, model.parameters)
        for domain, exprs in ((start, (field.initial.expr,)), (whole, formulas_of(model))):
            for part in _data_in(exprs, frozenset(domain.parameters), frozenset({"x", "t", *model.numbers})):
                z, share = np.hstack([[_LATTICE, _LATTICE], *map(domain.landmarks, _arguments(part))])
                if found := _between_nodes(domain, part, z, share, grid) or _between_steps(domain, part, z, share, dt):
                    return found
    return None


def _between_nodes(domain: _SweptDomain, part: Expr, z: Array, share: Array, grid: Array) -> str | None:
    cells = np.diff(grid)[np.clip(np.searchsorted(grid, z) - 1, 0, len(grid) - 2)]
    samples = np.array([domain.values(part, each, share) for each in (z, *_neighbours(z, cells))])
    for values in (samples, -samples):
        row, column = np.unravel_index(values[0].argmax(), values[0].shape)
        if _is_lost(values, np.ptp(samples)) and not (part.func in _SINGULAR and _is_at_an_edge(z[column])):
            return f"the data peak near x = {domain.point(z[column], share[row])['x']:.4g}, too sharply for the cells"
    return None


def _between_steps(domain: _SweptDomain, part: Expr, z: Array, share: Array, dt: float | None) -> str | None:
    model = domain.model
    names = symbol_names(part) - domain.parameters.keys()
    is_an_event = "x" not in names and not is_smooth(part)  # Those are found by an integrator, however brief.
    if names == {"x"} or is_an_event or not domain.end:
        return None
    gap = dt or _WIDEST_GAP * model.T
    samples = np.array([domain.values(part, z, each) for each in (share, *_neighbours(share, gap / domain.end))])
    # A peak that only moves is still there a step later, so each time counts by its highest value.
    for highest in (samples.max(axis=-1), (-samples).max(axis=-1)):
        t = (when := share[highest[0].argmax()]) * domain.end
        is_seen = _is_at_an_edge(when) and (dt is None or part.func in _SINGULAR)
        is_met = any(abs(switch - t) < gap for season in seasons(model) or () for switch in season)
        if _is_lost(highest, np.ptp(samples)) and not (is_seen or is_met):
            return f"the data peak near t = {t:.4g}, too briefly for the steps"
    return None


def _is_lost(samples: Array, spread: float) -> bool:
    """Tell whether the peak is far above any value that a sample shares with one of its two neighbours."""
    here, before, after = samples
    kept = np.minimum(here, np.maximum(before, after)).max()
    return here.max() - kept > _LOST * spread + _ROUNDING * np.abs(here).max()


def _is_at_an_edge(point: Array | float) -> bool:
    return bool(0.5 - abs(point - 0.5) < _AT_AN_EDGE)


def _neighbours(points: Array, distance: Array | float) -> tuple[Array, Array]:
    """Return the points at this distance on both sides. Where one is outside the domain, the other stands for it."""
    before, after = points - distance, points + distance
    found = np.where(before > 0, before, after), np.where(after < 1, after, before)
    return np.clip(found[0], _INSIDE, 1 - _INSIDE), np.clip(found[1], _INSIDE, 1 - _INSIDE)


def _arguments(expr: Expr) -> list[Expr]:
    return list(dict.fromkeys(switching_argument(node) for node in nodes(expr) if isinstance(node, Function | Pow)))


@lru_cache(maxsize=64)
def _data_in(exprs: tuple[Expr, ...], parameters: frozenset[str], variables: frozenset[str]) -> list[Expr]:
    """Return the parts of the formulas that vary, hold no field, and are not polynomials."""
    known = parameters | variables
    found = dict.fromkeys(part for expr in exprs for node in nodes(expr) for part in _known_part(node, known))
    return [
        part
        for part in found
        if symbol_names(part) & variables
        and any(isinstance(node, Function) or (isinstance(node, Pow) and node.exp < 0) for node in nodes(part))
        and not holds(part, Integrated)
    ]


def _known_part(node: Expr, known: frozenset[str]) -> Iterator[Expr]:
    """Yield the node, or else those of its terms or factors that hold only the known names."""
    if not (others := symbol_names(node) - known):
        yield node
    elif isinstance(node, Mul):
        yield split_factors(node, others)[0]
    elif isinstance(node, Add):
        yield Add(*[term for term in node.args if symbol_names(term) <= known])
    elif node.func is Exp:
        yield from map(Exp, _known_part(node.args[0], known) if isinstance(node.args[0], Add) else ())
