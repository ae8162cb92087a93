"""A quantity on a sequence of grids: its observed orders, its changes, and their extrapolation to step zero."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import linear_regression
from typing import Any, Generic, TypeVar

import numpy as np

_Value = TypeVar("_Value", bound=Any)  # a number or an array

_LOWEST_ORDER, _HIGHEST_ORDER = 1e-6, 50.0  # An order is sought between these.
_LARGEST_EXPONENT = 700  # exp overflows soon after this.


def size_of(value: Any) -> float:
    """Return the maximum norm of a number or a vector."""
    return float(np.abs(value).max())


def still_to_come(change: _Value, ratio: float, order: float) -> _Value:
    """Return Richardson's estimate of how much further a value will move, after it has moved by this `change`.

    The change came from dividing the step by `ratio`, and the error goes like the step to the power `order`.
    """
    return change / math.expm1(min(order * math.log(ratio), _LARGEST_EXPONENT))


@dataclass(frozen=True)
class GridSequence(Generic[_Value]):
    """A number or a vector on each of several grids, from coarse to fine. The steps may fall by any ratios."""

    steps: Sequence[float]
    values: Sequence[_Value]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, levels: slice) -> "GridSequence[_Value]":
        return GridSequence(self.steps[levels], self.values[levels])

    @property
    def ratio(self) -> float:
        """Return the factor by which the last refinement divided the step."""
        return self.steps[-2] / self.steps[-1]

    @cached_property
    def sizes(self) -> list[float]:
        return list(map(size_of, self.values))

    @cached_property
    def orders(self) -> list[float | None]:
        """Return the order at which the size falls from each level to the next, or None at 0, NaN or infinity."""
        return [
            (math.log(coarse) - math.log(fine)) / (math.log(long) - math.log(short))
            if 0 < coarse < math.inf and 0 < fine < math.inf
            else None
            for (long, coarse), (short, fine) in pairwise(zip(self.steps, self.sizes, strict=True))
        ]

    @property
    def slope(self) -> float:
        """Return the order of the power law that fits the sizes on all levels best."""
        return linear_regression(list(map(math.log, self.steps)), list(map(math.log, self.sizes))).slope

    @cached_property
    def changes(self) -> "GridSequence[_Value]":
        """Return the change that each refinement made, at the step that it led to."""
        return GridSequence(self.steps[1:], [fine - coarse for coarse, fine in pairwise(self.values)])

    @property
    def order_of_changes(self) -> float | None:
        """Return the order that the last three levels show whatever their limit, if their changes shrink."""
        return order_from_changes(self.steps[-3:], *self.changes.sizes[-2:])

    def still_to_come(self, order: float) -> _Value:
        """Return how far the limit lies from the last value, if the error has this order."""
        return still_to_come(self.values[-1] - self.values[-2], self.ratio, order)

    def extrapolated(self, order: float) -> "GridSequence[_Value]":
        """Return the limit that each level and the one before it give. The term of this order is gone from these."""
        limits = [self.values[end - 1] + self[:end].still_to_come(order) for end in range(2, len(self) + 1)]
        return GridSequence(self.steps[1:], limits)

    def steadiest_limit(self, order: float) -> tuple[_Value, float]:
        """Return the limit, and the Euclidean distance by which the last level moved it.

        A faulty scheme need not keep its declared order. So several series of powers are taken out in turn, and the
        limit that moves least is returned.
        """
        columns: list[GridSequence[_Value]] = [self]
        for first in sorted({1.0, 2.0, order if math.isfinite(order) else 1.0}):
            for gap in (0.5, 1, 2):
                column = self
                for power in (first, first + gap, first + 2 * gap)[: len(self) - 2]:
                    columns.append(column := column.extrapolated(power))
        found = [(each.values[-1], float(np.linalg.norm(each.changes.values[-1]))) for each in columns]
        return min(found, key=lambda pair: pair[1])


def order_from_changes(
    steps: Sequence[float], coarse_change: float, fine_change: float, *, oscillating: bool = False
) -> float | None:
    """Return the p > 0 at which limit + C step^p makes changes of these sizes over three steps, if there is one.

    For changes that are `oscillating` in sign, it is the apparent order of Celik et al. (2008), equation 3.
    """
    if not (0 < coarse_change < math.inf and 0 < fine_change < math.inf):
        return None
    outer, inner = (math.log(long) - math.log(short) for long, short in pairwise(steps))
    fall = math.log(coarse_change) - math.log(fine_change)

    def log_of_one_less(exponent: float) -> float:
        return math.log1p(math.exp(-exponent)) if oscillating else math.log(-math.expm1(-exponent))

    def excess(p: float) -> float:
        # This is log((r_outer^p -+ 1) / (1 -+ r_inner^-p)) less the fall. It grows with p, and cannot overflow.
        return p * outer + log_of_one_less(p * outer) - log_of_one_less(p * inner) - fall

    if excess(_LOWEST_ORDER) >= 0:
        return None
    if excess(_HIGHEST_ORDER) <= 0:
        return _HIGHEST_ORDER
    return fall / outer if math.isclose(outer, inner) else _root(excess)


def _root(excess: Callable[[float], float]) -> float:
    """Bisect for the order. Every sweep needs this, and scipy's root finders take as long to import as it takes."""
    low, high = _LOWEST_ORDER, _HIGHEST_ORDER
    while low < (middle := (low + high) / 2) < high:  # each pass gains a bit, until none is left
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return middle
