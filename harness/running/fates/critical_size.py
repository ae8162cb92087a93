"""The size of a fixed domain at which a small population neither grows nor decays."""

import math
from contextlib import suppress
from enum import Enum, auto
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from numpy.linalg import LinAlgError

from ....schemes.interface.model_state import ends_at
from ...convergence.orders import GEOMETRIC_FALL
from .invasion import FixedDomain, Invasion, NoLinearisation
from .linearisation import Linearisation

DEGREES = 20, 30, 45, 68
_HALVINGS, _DOUBLINGS = 16, 10  # of the first size, in search of the other sign
_MOST_SECANTS = 60
_AGREED = 1e-7  # Two degrees that give the same size to this share need no third.
_WIDE = 0.02  # of the size, for the slope of the rate, so that no step in it counts
_WIDER = 1.5, 3, 8  # times a size on which the population grows
_CLEAR = 3  # A rate has its sign if it is so many times the change from one degree to the next.


class Extent(Enum):
    """On which fixed domains a small population grows."""

    BEYOND_A_SIZE = auto()
    EVERY_SIZE = auto()
    NO_SIZE = auto()  # up to the one that is given


class CriticalSize(NamedTuple):
    extent: Extent
    size: float
    error: float = 0.0
    slope: float = 0.0  # of the rate with the size, there


def critical_size(invasion: Invasion) -> CriticalSize:
    """Return the critical size, on domains about the middle of the first. It raises `NoLinearisation`."""
    if isinstance(found := _critical_size(FixedDomain.of(invasion)), NoLinearisation):
        raise found
    return found


@lru_cache(maxsize=64)
def _critical_size(fixed: FixedDomain) -> CriticalSize | NoLinearisation:
    try:
        invasion = fixed.invasion
        found, first = _SizeSearch(invasion).result(), invasion.first_fronts
        size = found.size if found.extent == Extent.BEYOND_A_SIZE else invasion.size(first)
        fronts = invasion.widened(first, size - invasion.size(first))
        if found.extent != Extent.NO_SIZE and _decays_further_out(invasion, fronts):
            return NoLinearisation("a small population grows on some domains, and decays on wider ones")
        return found
    except (ArithmeticError, LinAlgError) as error:
        return NoLinearisation(str(error))


def grows(invasion: Invasion, fronts: dict[str, float]) -> bool:
    """Tell whether a small population grows between these fronts, by more than two degrees differ."""
    # The first states of a sweep differ by the instant in which they were settled, and so can share the answer.
    rounded = tuple((name, float(f"{place:.9g}")) for name, place in fronts.items())
    return _grows(FixedDomain.of(invasion), rounded) and not _decays_further_out(invasion, fronts)


def _decays_further_out(invasion: Invasion, fronts: dict[str, float]) -> bool:
    """Tell whether a wider domain stops the growth, as it may where it also favours a resident."""
    size = invasion.size(fronts)
    for factor in _WIDER if invasion.bounds_its_residents else ():
        with suppress(NoLinearisation):  # The domain reaches past another end.
            wider = invasion.widened(fronts, (factor - 1) * size)
            if Linearisation(invasion, wider, invasion.regular_from, DEGREES[1]).rate < 0:
                return True
    return False


@lru_cache(maxsize=64)
def _grows(fixed: FixedDomain, fronts: tuple[tuple[str, float], ...]) -> bool:
    invasion = fixed.invasion
    rough, sharp = (Linearisation(invasion, dict(fronts), invasion.regular_from, each).rate for each in DEGREES[:2])
    return sharp > abs(sharp - rough)


class _SizeSearch:
    def __init__(self, invasion: Invasion) -> None:
        self._invasion, self._start = invasion, invasion.size(invasion.first_fronts)
        self.rate = cache(self._rate)

    def _rate(self, size: float, degree: int) -> float:
        invasion = self._invasion
        fronts = invasion.widened(invasion.first_fronts, size - self._start)
        return Linearisation(invasion, fronts, invasion.regular_from, degree).rate

    def _sign(self, size: float) -> int:
        """Return the sign of the rate, or 0 if no two degrees agree on it."""
        for rough, sharp in pairwise(DEGREES):
            rate = self.rate(size, sharp)
            if abs(rate) > _CLEAR * abs(rate - self.rate(size, rough)):
                return 1 if rate > 0 else -1
        return 0

    def result(self) -> CriticalSize:
        size = self._start or 1.0
        grows = self.rate(size, DEGREES[0]) > 0
        for _ in range(_HALVINGS if grows else _DOUBLINGS):
            other = size / 2 if grows else min(2 * size, self._room())
            try:
                has_turned = (self.rate(other, DEGREES[0]) > 0) != grows
            except NoLinearisation:  # The domain has become too small for the floating-point numbers.
                break
            if has_turned:
                # On a domain that is too wide for the degree, a false eigenvalue may have the other sign.
                if (-1 if grows else 1) in map(self._sign, (other, other * (0.9 if grows else 1.1))):
                    return self._root(*sorted((size, other)))
                break
            size = other
        return CriticalSize(Extent.EVERY_SIZE if grows else Extent.NO_SIZE, size)

    def _room(self) -> float:
        """Return a size just short of that at which a front would meet a fixed end beyond it."""
        invasion, model = self._invasion, self._invasion.model
        places, gaps = ends_at(model, 0.0, invasion.first_fronts), [math.inf]
        for end in invasion.moving_ends:
            beyond = end + (1 if end == invasion.ends[1] else -1)
            if 0 <= beyond < len(places) and not model.ends[beyond].is_far:
                gaps.append(abs(places[beyond] - places[end]))
        if model.dimension > 1 and invasion.ends[0] in invasion.moving_ends:
            gaps.append(places[invasion.ends[0]])
        return self._start + 0.999 * min(gaps)

    def _rough_root(self, kept: float, last: float) -> float:
        """Return the root at the lowest degree, by the Illinois method. Importing scipy's would take far longer."""
        at_kept, at_last = self.rate(kept, DEGREES[0]), self.rate(last, DEGREES[0])
        for _ in range(_MOST_SECANTS):
            secant = last - at_last * (last - kept) / (at_last - at_kept)
            size = secant if math.isfinite(at_kept + at_last) else (kept + last) / 2
            if abs(size - last) < _AGREED / 10 * size:
                return size
            at_size = self.rate(size, DEGREES[0])
            kept, at_kept = (kept, at_kept / 2) if (at_size > 0) == (at_last > 0) else (last, at_last)
            last, at_last = size, at_size
        return last

    def _root(self, low: float, high: float) -> CriticalSize:
        size = self._rough_root(low, high)
        step, changes = min(_WIDE * size, self._room() - size), []
        slope = (self.rate(size + step, DEGREES[0]) - self.rate(size - step, DEGREES[0])) / (2 * step)
        for degree in DEGREES[1:]:
            before = size
            for _ in range(2):  # The root moves so little from degree to degree that two of Newton's steps find it.
                size -= self.rate(size, degree) / slope
            changes.append(abs(size - before))
            if changes[-1] < _AGREED * size:
                break
        is_converging = changes[-1] < max(_AGREED * size, changes[-2:][0] / GEOMETRIC_FALL)
        error = changes[-1] if is_converging else _CLEAR * max(changes)
        return CriticalSize(Extent.BEYOND_A_SIZE, size, error + _AGREED * size / 10, slope)
