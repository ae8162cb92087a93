"""The times of a run's steps: equal throughout, or equal within each season, so that one ends on every switch."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...problems.formulas.breakpoints import Interval

_STEPS_A_SEASON = 2  # on the coarsest grid, for a season of the mean length
SAME_TIME = 1e-9  # Times that differ by this share are one, since a user's dt or switch is typed to fewer digits.
_ON_A_STEP = 1e-6  # A time that is within this share of a step from one needs no interpolation.


class Stretch(NamedTuple):
    """The steps after `first` and up to `last`, of equal length, which lead from the time `start` to `end`."""

    first: int
    last: int
    start: float
    end: float

    @property
    def dt(self) -> float:
        return (self.end - self.start) / (self.last - self.first)

    def time(self, step: int) -> float:
        return self.start + (self.end - self.start) * ((step - self.first) / (self.last - self.first))


def _shares(seasons: Sequence[Interval]) -> list[int]:
    """Return the steps of each season on the coarsest grid.

    Multiples of it nest, and a short season is never left out.
    """
    unit = (seasons[-1][1] - seasons[0][0]) / (_STEPS_A_SEASON * len(seasons))
    return [max(math.ceil((end - start) / unit * (1 - SAME_TIME)), 1) for start, end in seasons]


def fewest_steps(seasons: Sequence[Interval]) -> int:
    """Return the steps of the coarsest grid that meets the switches."""
    return sum(_shares(seasons))


def steps_to_match(seasons: Sequence[Interval], N: int) -> int:
    """Return a count of steps that meet the switches and are all as short as N equal ones."""
    return fewest_steps(seasons) * math.ceil(N / (_STEPS_A_SEASON * len(seasons)))


def nesting(seasons: Sequence[Interval], N: int) -> int:
    """Return N, raised until the steps of every season can be halved three times or more."""
    unit = fewest_steps(seasons)
    unit *= 2 ** max(3, (N // unit).bit_length() - 4)
    return unit * math.ceil(N / unit)


@dataclass(frozen=True)
class Steps:
    T: float
    stretches: tuple[Stretch, ...]

    @classmethod
    def equal(cls, T: float, N: int) -> "Steps":
        return cls(T, (Stretch(0, N, 0.0, T),))

    @classmethod
    def at(cls, times: Sequence[float]) -> "Steps":
        """Return one step to each of these increasing times, which are all after 0."""
        return cls(times[-1], tuple(Stretch(k, k + 1, *ends) for k, ends in enumerate(pairwise([0.0, *times]))))

    @classmethod
    def within(cls, seasons: Sequence[Interval], T: float, N: int) -> "Steps":
        """Return N steps that end on every switch. N must be at least the `fewest_steps`."""
        shares = list(accumulate(_shares(seasons), initial=0))
        edges = pairwise(share * N // shares[-1] for share in shares)
        return cls(T, tuple(Stretch(*steps, *season) for steps, season in zip(edges, seasons, strict=True)))

    @property
    def N(self) -> int:
        return self.stretches[-1].last

    def after(self, step: int) -> Stretch:
        """Return the stretch that holds the step from this one to the next."""
        return self.stretches[bisect_right(self.stretches, step, key=lambda each: each.first) - 1]

    def time(self, step: int) -> float:
        """Return the time after so many steps. At a switch it is that from which the next season starts."""
        return self.T * (step / self.N) if step in (0, self.N) else self.after(step).time(step)

    def _place(self, t: float) -> tuple[Stretch, float]:
        """Return the stretch that holds this time, and the time counted in steps."""
        stretch = self.stretches[max(bisect_right(self.stretches, t, key=lambda each: each.start) - 1, 0)]
        first, last, start, end = stretch
        return stretch, min(max(first + (t - start) / (end - start) * (last - first), first), last)

    def nearest(self, t: float) -> int:
        return round(self._place(t)[1])

    def around(self, t: float) -> dict[int, float]:
        """Return the steps and the weights that interpolate to this time, by a parabola within its season."""
        stretch, place = self._place(t)
        if abs(place - round(place)) < _ON_A_STEP:
            return {round(place): 1.0}
        last = min(max(math.ceil(place), stretch.first + 2), stretch.last)
        steps = range(max(last - 2, stretch.first), last + 1)
        return {step: math.prod((place - other) / (step - other) for other in steps if other != step) for step in steps}
