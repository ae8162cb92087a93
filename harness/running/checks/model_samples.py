"""The values of a model's symbols in the state of any scheme, for formulas about it.

Between nodes a field is taken as straight, and a slope is a secant. Neither can overshoot, so a bound that the true
solution keeps is not broken by the way in which it is looked at.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ....problems.formulas.algebra import Expr, Symbol
from ....problems.formulas.evaluation import evaluate
from ....problems.formulas.expressions import symbol_names
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....problems.models.parts import DERIVATIVES, EndValue, Integral, probe_name
from ....problems.models.point_values import PointValues
from ....schemes.general.piecewise import Piecewise
from ....schemes.general.quadrature import fejer_weights
from ....schemes.interface.model_state import ModelState, ends_at
from ....schemes.interface.profile import Profile, chebyshev_nodes
from ..norms import trapezoid_weights

_names = lru_cache(maxsize=256)(symbol_names)


class _Part(NamedTuple):
    """A region, or a part of one on which a scheme has its own nodes."""

    region: int
    left: float
    right: float


class SymbolValues:
    """The values of a model's symbols in one state.

    Rates are differences from the state `before`, and NaN without one.
    `perturbed` names one symbol, which is moved by its rounding error: `noise` times the size of its unknown.
    """

    def __init__(
        self, model: Model, state: ModelState, before: ModelState | None, perturbed: str = "", noise: float = 0.0
    ) -> None:
        self._model, self._state, self._before, self._perturbed, self._noise = model, state, before, perturbed, noise
        self._dt = state.t - before.t if before else np.nan
        self._ends = ends_at(model, state.t, state.numbers)
        self._values: dict[str, Any] = model.parameters | state.numbers | {"t": state.t}
        self.magnitudes: dict[str, float] = {}  # of each integral: that of the integrand's absolute value
        for name, value in state.numbers.items():
            self._values[f"{name}_t"] = (value - before.numbers[name]) / self._dt if before else np.nan
            size = max(abs(value), self._ends[-1] - self._ends[0]) if name in state.fronts else abs(value)
            for symbol, error in ((name, noise * size), (f"{name}_t", noise * size / self._dt)):
                self._values[symbol] += error if symbol == perturbed else 0.0

    def number(self, expr: Expr, **replaced: float) -> float:
        """Return the value of a formula with no bare field in it."""
        return float(evaluate(expr, self._known(_names(expr)) | replaced))

    def along(self, expr: Expr, region: int) -> tuple[Array, Array]:
        """Return x and the values of a formula, at every node that its fields have in the region, and at its ends."""
        x, values = zip(*[self._along(expr, part) for part in self._parts(region)], strict=True)
        return np.concatenate(x), np.concatenate(values)

    def _parts(self, region: int) -> list[_Part]:
        """Return the parts of a region that the state's cuts leave."""
        left, right = self._ends[region : region + 2]
        for name, profile in self._state.fields.items():
            regions = self._model.fields[name].regions
            if region in regions and isinstance(profile, Piecewise) and len(profile.pieces) > len(regions):
                inside = [each for each in profile.pieces if left <= (each.left + each.right) / 2 <= right]
                return [_Part(region, each.left, each.right) for each in inside]
        return [_Part(region, left, right)]

    def _along(self, expr: Expr, part: _Part) -> tuple[Array, Array]:
        names, (region, left, right) = _names(expr), part
        here = {name: self._piece(name, part) for name in self._model.fields if name in _fields_in(names)}
        grids = [piece.x for piece in here.values() if piece] or [np.linspace(left, right, 101)]
        x = grids[0]
        if not (all(np.array_equal(x, other) for other in grids[1:]) and (x[0], x[-1]) == (left, right)):
            x = np.unique(np.clip(np.concatenate([*grids, [left, right]]), left, right))
        values = self._known(names) | {"x": x}
        for name in names:
            if (probe := self._model.probes.get(probe_name(name))) and probe.is_pointwise:
                values[name] = self._between_nodes.along(Symbol(name), region, x)
        for name, piece in here.items():
            for suffix in DERIVATIVES:
                if name + suffix in names:
                    found = self._derivative(name, suffix, part) if piece else np.zeros(len(x))
                    values[name + suffix] = np.interp(x, piece.x, found) if piece and x is not grids[0] else found
        return x, np.broadcast_to(evaluate(expr, values), x.shape)

    def _known(self, names: Collection[str]) -> dict[str, Any]:
        for name in names:
            if name not in self._values and (probe := self._model.probes.get(name)):
                if isinstance(probe, EndValue):
                    self._values[name] = self._at_end(probe)
                elif isinstance(probe, Integral):
                    parts = [part for region in probe.regions for part in self._parts(region)]
                    shares = np.concatenate([_shares(*self._along(probe.integrand, part)) for part in parts])
                    self._values[name], self.magnitudes[name] = shares.sum(), np.abs(shares).sum()
                elif not probe.is_pointwise:
                    self._values[name] = self._between_nodes.value(name)
        return self._values

    @cached_property
    def _between_nodes(self) -> PointValues:
        """Return what takes the integrals that have a kernel."""

        def field_at(name: str, suffix: str, region: int, points: Array) -> Array:
            return np.interp(points, *self.along(Symbol(name + suffix), region))

        cells = max(len(profile.z) for profile in self._state.fields.values())
        return PointValues(self._model, self._values, field_at, cells)

    def _at_end(self, probe: EndValue) -> float:
        for region, side in ((probe.end - 1, -1), (probe.end, 0)):
            if region in self._model.fields[probe.field].regions:
                x, values = self._along(Symbol(probe.field + probe.derivative), self._parts(region)[side])
                return float(np.interp(self._ends[probe.end], x, values))
        return 0.0

    def _piece(self, name: str, part: _Part, state: ModelState | None = None) -> Profile | None:
        """Return the field's profile on a part, which may reach beyond it."""
        regions, profile = self._model.fields[name].regions, (state or self._state).fields[name]
        if part.region not in regions:
            return None
        if not isinstance(profile, Piecewise):
            return profile
        if len(pieces := profile.pieces) == len(regions):
            return pieces[regions.index(part.region)]
        return min(pieces, key=lambda each: abs(each.left - part.left) + abs(each.right - part.right))

    def _derivative(self, name: str, suffix: str, part: _Part) -> Array:
        piece, old = self._piece(name, part), self._before and self._piece(name, part, self._before)
        assert piece is not None
        x, w = piece.x, piece.w
        if suffix == "":
            values, gain = w, 1.0
        elif suffix == "_xx":
            cells = np.diff(x)
            values, gain = (
                np.pad(2 * np.diff(np.diff(w) / cells) / (cells[1:] + cells[:-1]), 1, "edge"),
                cells.min() ** -2,
            )
        elif suffix == "_x":
            values, gain = np.gradient(w, x), 1 / np.diff(x).min()
        else:
            earlier = old.at(piece.z) + (piece.x - replace(old, z=piece.z).x) * np.gradient(w, x) if old else np.nan
            values, gain = (w - earlier) / self._dt, 1 / self._dt
        if name + suffix != self._perturbed:
            return values
        return values + self._noise * gain * np.abs(self._state.fields[name].w).max()


@lru_cache(maxsize=256)
def _fields_in(names: frozenset[str]) -> frozenset[str]:
    return frozenset(name.removesuffix(suffix) for name in names for suffix in DERIVATIVES)


def _shares(x: Array, values: Array) -> Array:
    """Return each node's share of an integral, by the trapezoidal rule, or by Fejér's on Chebyshev's nodes.

    0/0 on the axis counts as 0.
    """
    M, width = len(x) - 1, x[-1] - x[0]
    if not width > 0:
        return np.zeros(1)
    z = (x - x[0]) / width
    if M > 3 and np.abs(z - chebyshev_nodes(M)).max() < 1e-9:
        return width * fejer_weights(M) * values[1:-1]
    return width * trapezoid_weights(z) * np.where((x == 0) & np.isnan(values), 0.0, values)
