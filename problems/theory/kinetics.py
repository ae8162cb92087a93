"""Sorts a reaction into the kinds that the theory of spreading covers."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..formulas.expressions import t, x
from ..formulas.formula import Formula
from ..problem import Problem
from .bounds import initial_peak
from .sampling import first_point

_FLAT = 1e-9  # A slope at u = 0 that is this share of the secant beside it is zero.


@dataclass(frozen=True)
class Kinetics:
    """f(u) with f(0) = 0 and a last zero at `capacity`, above which it is negative as far as the data reach.

    Logistic-type: f'(0) > 0 and f > 0 up to the capacity. Bistable: f'(0) < 0, f < 0 up to `allee`, then f > 0.
    """

    reaction: Formula
    rate: float
    capacity: float
    allee: float | None

    def __call__(self, u: Any) -> Any:
        return self.reaction(0.0, 0.0, u)


def kinetics(problem: Problem) -> Kinetics | str:
    """Return the problem's reaction if the theory covers the problem, or else the reason why it does not."""
    if problem.has_sources:
        return "the problem has source terms"
    if problem.geometry == "one-front" and (problem.left_kind == "value" or not problem.left.is_zero):
        return "the left end lets a flux through"
    if problem.reaction.depends_on(t) or problem.reaction.depends_on(x):
        return "the reaction depends on t or x"
    return _classify(problem.reaction, initial_peak(problem))


@lru_cache(maxsize=256)
def _classify(reaction: Formula, peak: float) -> Kinetics | str:
    other = "the reaction is neither of logistic type nor bistable"
    levels = np.geomspace(1e-12 * min(peak, 1.0), 1e12 * max(peak, 1.0), 20_000) if peak > 0 else np.ones(2)
    values, rate = reaction(0.0, 0.0, levels), reaction.slope(0.0, 0.0, 0.0)
    if reaction(0.0, 0.0, 0.0) != 0 or not np.isfinite(rate) or abs(rate) <= _FLAT * np.abs(values[0] / levels[0]):
        return other
    changes = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
    count = 1 if rate > 0 else 2
    if len(changes) < count or (len(changes) > count and levels[changes[count]] <= peak):
        return other
    if not np.isfinite(values[: changes[count - 1] + 2]).all():
        return other
    rise, fall = changes[0], changes[count - 1]
    capacity = first_point(lambda u: ~(reaction(0.0, 0.0, u) > 0), *levels[fall : fall + 2])
    allee = first_point(lambda u: reaction(0.0, 0.0, u) > 0, *levels[rise : rise + 2]) if count == 2 else None
    return Kinetics(reaction, rate, capacity, allee)
