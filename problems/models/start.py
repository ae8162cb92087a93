"""What the initial data of a model tell of its formulas."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..formulas.algebra import Expr
from ..formulas.evaluation import Array, evaluate
from ..formulas.expressions import symbol_names
from .parts import KernelIntegral
from .point_values import PointValues

if TYPE_CHECKING:
    from .model import Model

_INSIDE = (np.arange(101) + 0.5) / 101
_NEAR = np.array([1e-7, 1e-10])  # of a piece


class Start(PointValues):
    """The values at t = 0. Time derivatives are NaN, and so is all that is only a guess, unless `with_guesses`."""

    def __init__(self, model: "Model", *, with_guesses: bool = True) -> None:
        known: dict[str, Any] = {"t": 0.0, **model.parameters}
        for name, unknown in model.numbers.items():
            is_known = with_guesses or unknown.end is not None or f"{name}_t" in unknown.equation.names
            known |= {name: unknown.initial if is_known else np.nan, f"{name}_t": np.nan}
        self._with_guesses = with_guesses
        super().__init__(model, known, self._data)

    @cached_property
    def numbers(self) -> dict[str, Any]:
        """Return the value of every symbol that stands for one number."""
        words = [word for word, probe in self.model.probes.items() if not probe.is_pointwise]
        return {word: self.value(word) for word in (*self._known, *words)}

    def inside(self, expr: Expr, region: int) -> Array:
        return self.along(expr, region, self._points(region))

    def sampler(self, region: int) -> Callable[[Expr], Array]:
        """Return what gives a formula's values inside the region, with a row for each time.

        They are NaN after t = 0 if they depend on an unknown.
        """
        times = np.linspace(0, self.model.T, 11 * 13)[:, None]
        is_fixed = all(end.speed == 0 for end in self.model.ends[region : region + 2])
        unchanging = {"t", *self.model.parameters, *["x"] * is_fixed}

        def sample(expr: Expr) -> Array:
            if symbol_names(expr) <= unchanging:
                return evaluate(expr, self.model.parameters | {"t": times, "x": self._points(region)}) + 0 * times
            return np.where(times == 0, self.inside(expr, region), np.nan)

        return sample

    @np.errstate(all="ignore")
    def strongest_pole(self, probe: KernelIntegral) -> float:
        """Return p, if the integrand grows like distance^-p toward an end of one of its pieces; and else about 0."""
        region = probe.regions[0]
        found = self._integrands(probe, region, self._points(region)[10::40], np.array([*_NEAR, *(1 - _NEAR)]))
        sizes = np.abs(np.reshape(list(found), (-1, 2)))
        powers = np.log(sizes[:, 1] / sizes[:, 0]) / np.log(_NEAR[0] / _NEAR[1])
        return float(powers[np.isfinite(powers)].max(initial=0.0))

    def _points(self, region: int) -> Array:
        return self.places[region] + (self.places[region + 1] - self.places[region]) * _INSIDE

    def _data(self, name: str, suffix: str, region: int, points: Array) -> Any:
        field = self.model.fields[name]
        if suffix in ("_xx", "_t") or (field.is_steady and not self._with_guesses):
            return np.nan
        return field.initial.slope(points) if suffix else field.initial(points)
