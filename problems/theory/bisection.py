"""Bisection on the fate, sped up by guesses at the threshold."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .fates import SPREADING, UNDECIDED, Fate
from .separatrix import guess_threshold

_MOST_HALVINGS = 200  # Any bracket of doubles is as narrow as it can be long before this.
_MOST_GUESSES = 10  # so bad guesses can cost only this many runs
_MOST_UNDECIDED = 4
_CENTRED = 0.45  # of the width, on each side of a guess, which leaves it room to move


class Trial(NamedTuple):
    fate: Fate
    spare_speeds: list[float]


class Runs:
    """A run for each value of the parameter that is asked for, made once."""

    def __init__(self, run: Callable[[float], Trial]) -> None:
        self._run = run
        self.made: dict[float, Trial] = {}

    def fate(self, value: float) -> Fate:
        if value not in self.made:
            self.made[value] = self._run(value)
        return self.made[value].fate

    @property
    def undecided(self) -> int:
        return sum(trial.fate.verdict == UNDECIDED for trial in self.made.values())

    def side(self, value: float, above: bool) -> int:
        """Return -1 below the threshold, 1 above it, and 0 if undecided. `above` says whether that side spreads."""
        verdict = self.fate(value).verdict
        return 0 if verdict == UNDECIDED else 1 if (verdict == SPREADING) == above else -1


def _is_narrow(low: float, high: float, width: float) -> bool:
    return high - low <= width * min(abs(low), abs(high))


def _last_bracket(low: float, high: float, width: float, threshold: float) -> tuple[float, float]:
    for _ in range(_MOST_HALVINGS):
        if _is_narrow(low, high, width):
            break
        middle = low + 0.5 * (high - low)
        low, high = (low, middle) if threshold < middle else (middle, high)
    return low, high


class _Search:
    """The threshold is known to lie between `low` and `high`. Points outside them need no run."""

    def __init__(self, runs: Runs, above: bool, low: float, high: float) -> None:
        self.runs, self.above, self.low, self.high = runs, above, low, high
        self._guesses, self._last_point, self._last_move = 0, math.inf, math.inf

    def side(self, value: float) -> int:
        if not self.low < value < self.high:
            return -1 if value <= self.low else 1
        side = self.runs.side(value, self.above)
        self.low, self.high = value if side < 0 else self.low, value if side > 0 else self.high
        return side

    def guess(self) -> float:
        """Return where the threshold seems to be, or NaN if that is not in the bracket or the guesses are used up."""
        guess = guess_threshold({value: trial.spare_speeds for value, trial in self.runs.made.items()})
        if not self.low < guess < self.high or self._guesses == _MOST_GUESSES:
            return math.nan
        self._guesses += 1
        return guess

    def try_a_guess(self, low: float, high: float, width: float) -> bool:
        """Make a run at an end of the bracket that bisection would reach if the guess were right."""
        guess = guess_threshold({value: trial.spare_speeds for value, trial in self.runs.made.items()})
        if not self.low < guess < self.high or self._guesses == _MOST_GUESSES:
            return False
        a, b = _last_bracket(low, high, width, guess)
        untried = [end for end in (a, b) if self.low < end < self.high and end not in self.runs.made]
        point = min(untried, key=lambda end: abs(end - guess), default=None)
        if point is None or abs(point - self._last_point) > max(0.5 * self._last_move, 2.5 * (b - a)):
            self._last_move = math.inf  # the guesses are not closing in, so a halving comes first
            return False
        self._guesses, self._last_point, self._last_move = self._guesses + 1, point, abs(point - self._last_point)
        self.side(point)
        return True


def bisect(
    runs: Runs, above: bool, low: float, high: float, width: float, halved: Callable[[], None]
) -> tuple[float, float, str]:
    """Return the bracket narrowed to a relative `width`, and the trouble that ended the search early, if any.

    It is the bracket that plain bisection gives, though few of the runs on the way are made.
    """
    search = _Search(runs, above, low, high)
    for _ in range(_MOST_HALVINGS):
        if _is_narrow(low, high, width):
            return low, high, ""
        # A run too near the threshold may never be decided, so a second point is at hand.
        points = [low + share * (high - low) for share in (0.5, 0.35)]
        while search.low < points[0] < search.high and search.try_a_guess(low, high, width):  # the guesses are counted
            pass
        middle = next((point for point in points if search.side(point)), None)
        if middle is None:
            return search.low, search.high, f"the bracket could not be narrowed: {runs.fate(points[0]).reason}"
        low, high = (low, middle) if search.side(middle) > 0 else (middle, high)
        halved()
    return low, high, "the bracket could not be narrowed: the threshold is at 0"


def close_in(
    runs: Runs, above: bool, low: float, high: float, width: float, halved: Callable[[], None]
) -> tuple[float, float, str]:
    """Return what `bisect` does, but try first for a bracket about each guess.

    A run takes the longer the nearer it is to the threshold, and the ends of plain bisection may lie very near it.
    """
    search = _Search(runs, above, low, high)
    for _ in range(_MOST_HALVINGS):
        low, high = search.low, search.high
        if _is_narrow(low, high, width):
            return low, high, ""
        guess = search.guess()
        sides = [guess + sign * _CENTRED * width * abs(guess) for sign in (-1, 1)]
        sides = sides if guess - low > high - guess else sides[::-1]
        points = [*sides, *(low + share * (high - low) for share in (0.5, 0.35, 0.65, 0.2, 0.8))]
        untried = [point for point in points if low < point < high and point not in runs.made]
        if runs.undecided >= _MOST_UNDECIDED or not untried:
            return low, high, f"the bracket could not be narrowed: {[*runs.made.values()][-1].fate.reason}"
        search.side(untried[0])
        halved()
    return low, high, "the bracket could not be narrowed: the threshold is at 0"


def enclose(runs: Runs, above: bool, a: float, b: float, ends: tuple[float, float]) -> tuple[float, float, bool]:
    """Widen a bracket from another resolution until it holds at this one, if it can within `ends`."""
    # Each pass triples the width, which is never 0, so it soon reaches the end.
    while runs.side(a, above) != -1 and a > ends[0]:
        a = max(a - 2 * max(b - a, math.ulp(a)), ends[0])
    while runs.side(b, above) != 1 and b < ends[1]:
        b = min(b + 2 * max(b - a, math.ulp(b)), ends[1])
    return a, b, (runs.side(a, above), runs.side(b, above)) == (-1, 1)
