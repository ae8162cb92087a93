"""The values of a model's symbols in the state of any scheme, for formulas about it.

Between nodes a field is taken as straight, and a slope is a secant. Neither can overshoot, so a bound that the true
solution keeps is not broken by the way in which it is looked at.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ....problems.formulas.evaluation import evaluate
from ....problems.formulas.expressions import Expr, symbol_names
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....problems.models.parts import DERIVATIVES, EndValue
from ....schemes.general.piecewise import Piecewise
from ....schemes.general.quadrature import fejer_weights
from ....schemes.interface.model_state import ModelState, ends_at
from ....schemes.interface.profile import Profile, chebyshev_nodes
from ..norms import trapezoid_weights

_names = lru_cache(maxsize=256)(symbol_names)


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
        names, (left, right) = _names(expr), self._ends[region : region + 2]
        here = {name: self._piece(name, region) for name in self._model.fields if name in _fields_in(names)}
        grids = [piece.x for piece in here.values() if piece] or [np.linspace(left, right, 101)]
        x = grids[0]
        if not (all(np.array_equal(x, other) for other in grids[1:]) and (x[0], x[-1]) == (left, right)):
            x = np.unique(np.clip(np.concatenate([*grids, [left, right]]), left, right))
        values = self._known(names) | {"x": x}
        for name, piece in here.items():
            for suffix in DERIVATIVES:
                if name + suffix in names:
                    found = self._derivative(name, suffix, region) if piece else np.zeros(len(x))
                    values[name + suffix] = np.interp(x, piece.x, found) if piece and x is not grids[0] else found
        return x, np.broadcast_to(evaluate(expr, values), x.shape)

    def _known(self, names: Collection[str]) -> dict[str, Any]:
        for name in names:
            if name not in self._values and (probe := self._model.probes.get(name)):
                if isinstance(probe, EndValue):
                    self._values[name] = self._at_end(probe)
                else:
                    shares = np.concatenate([_shares(*self.along(probe.integrand, r)) for r in probe.regions])
                    self._values[name], self.magnitudes[name] = shares.sum(), np.abs(shares).sum()
        return self._values

    def _at_end(self, probe: EndValue) -> float:
        for region in (probe.end - 1, probe.end):
            if piece := self._piece(probe.field, region):
                return float(
                    np.interp(self._ends[probe.end], piece.x, self._derivative(probe.field, probe.derivative, region))
                )
        return 0.0

    def _piece(self, name: str, region: int, state: ModelState | None = None) -> Profile | None:
        """Return the field's profile on the region, which may reach beyond it."""
        regions, profile = self._model.fields[name].regions, (state or self._state).fields[name]
        if region not in regions:
            return None
        return profile.pieces[regions.index(region)] if isinstance(profile, Piecewise) else profile

    def _derivative(self, name: str, suffix: str, region: int) -> Array:
        piece, old = self._piece(name, region), self._before and self._piece(name, region, self._before)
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
