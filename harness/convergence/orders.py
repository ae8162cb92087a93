"""Observed orders of a sequence of errors, and what they show."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import linear_regression
from typing import Any, TypeVar

from ...problems.errors import InputError
from .status import FAIL, INCONCLUSIVE, PASS, Diagnosis, Verdict

_Value = TypeVar("_Value", bound=Any)  # a number or an array
BAND = 0.1  # how far an observed order may lie from the declared one
ADD_LEVELS = "add finer levels"
FIND_LOWER_ORDER = "look for a term or boundary row of lower order"
START_COARSER = "start from coarser grids"
NOT_FINITE = Verdict(FAIL, Diagnosis.DIVERGENCE, "an error is NaN or infinite", advice="look at the run on that level")
NO_ERROR = Verdict(
    INCONCLUSIVE,
    Diagnosis.VANISHED,
    "the error vanished, so there is no order to measure",
    advice="try a solution that the scheme does not reproduce exactly",
)
_STALLED = 0.5  # below this order, an error that round-off can explain has stopped falling


def require_order(order: float | None) -> None:
    if order is not None and not 0 < order <= 50:
        raise InputError(f"--expect-order: must be above 0 and at most 50, not {order:g}")


def observed_orders(steps: Sequence[float], errors: Sequence[float]) -> list[float | None]:
    """One order between each level and the next, for any ratio. None where an error is zero or not finite."""
    return [
        (math.log(coarse) - math.log(fine)) / (math.log(long) - math.log(short))
        if 0 < coarse < math.inf and 0 < fine < math.inf
        else None
        for (long, coarse), (short, fine) in pairwise(zip(steps, errors, strict=True))
    ]


def still_to_come(change: _Value, ratio: float, order: float) -> _Value:
    """Return Richardson's estimate of how much further a value will move, after it has moved by this `change`.

    The change came from dividing the step by `ratio`, and the error goes like the step to the power `order`.
    """
    return change / math.expm1(min(order * math.log(ratio), 700))


def judge(
    steps: Sequence[float], errors: Sequence[float], expected: float | None, noise: float, *, bound: bool = False
) -> Verdict:
    """Levels go from coarse to fine. An error below `noise` may be round-off. With no `expected`, any order will do.

    As a `bound`, the expected order is met by any higher one.
    """
    if not all(map(math.isfinite, errors)):
        return NOT_FINITE
    if errors[-1] == 0:
        return NO_ERROR
    start = max((index + 1 for index, error in enumerate(errors) if error == 0), default=0)
    steps, errors = steps[start:], errors[start:]
    orders = [order for order in observed_orders(steps, errors) if order is not None]

    def up_to(count: int) -> Verdict:
        return _judge_orders(orders[:count], steps[: count + 1], errors[: count + 1], expected, bound)

    usable = len(orders)
    while usable and errors[usable] <= noise and not _steady(orders[:usable]):
        usable -= 1
    if usable == len(orders):
        return up_to(usable)
    if min(orders[usable:]) >= _STALLED:
        # Still falling, so no floor. But a level that round-off may have bent cannot count against the order.
        passes = (found for count in range(len(orders), usable, -1) if (found := up_to(count)).status == PASS)
        return next(passes, up_to(usable))
    verdict, floor = up_to(usable), f"a round-off floor near {min(errors[usable:]):.1e}"
    if verdict.status == PASS:
        return replace(verdict, diagnosis=Diagnosis.ROUND_OFF, finding=f"{verdict.finding}, then {floor}")
    if verdict.diagnosis == Diagnosis.WRONG_ORDER:
        return verdict
    return Verdict(
        INCONCLUSIVE, Diagnosis.ROUND_OFF, f"the error reaches {floor} before an order shows", advice=START_COARSER
    )


def _steady(orders: Sequence[float]) -> bool:
    """Round-off is erratic, so orders that agree are real however small the errors are."""
    return len(orders) > 1 and abs(orders[-1] - orders[-2]) <= BAND and orders[-1] > 2 * BAND


def _judge_orders(
    orders: Sequence[float], steps: Sequence[float], errors: Sequence[float], expected: float | None, bound: bool
) -> Verdict:
    if not orders:
        return Verdict(INCONCLUSIVE, Diagnosis.NOT_ASYMPTOTIC, "no two levels give an order", advice=ADD_LEVELS)
    last = orders[-1]
    shown = ", ".join(f"{order:.2f}" for order in orders[-3:])
    if last < -BAND and errors[-1] >= max(errors) and (len(orders) == 1 or orders[-2] < 0 or last < -2):
        finding = f"divergence: the error grows to {errors[-1]:.2e} under refinement"
        return Verdict(FAIL, Diagnosis.DIVERGENCE, finding, last, "look for an instability or a wrong sign")
    if len(orders) == 1:
        finding = f"one order, {shown}, cannot show that the errors are asymptotic"
        return Verdict(INCONCLUSIVE, Diagnosis.NOT_ASYMPTOTIC, finding, last, "add a third level")
    if floor := _floor(orders, steps, errors, expected):
        finding = f"the error levels off near {floor:.1e}: a floor from the variable held fixed, or a wrong limit"
        return Verdict(INCONCLUSIVE, Diagnosis.FLOOR, finding, last, "refine that variable to tell which")
    if bound and expected is not None and _is_uneven(orders, expected):
        # Two orders could then look right by luck, so the slope over several levels decides.
        slopes = [_slope(steps[-count:], errors[-count:]) for count in (3, 4, 5)]
        if min(slopes[1:]) >= expected - 2 * BAND and slopes[0] >= expected - 4 * BAND:
            return Verdict(PASS, Diagnosis.CONVERGES, f"order {slopes[-1]:.2f} over five uneven levels", slopes[-1])
        return Verdict(
            INCONCLUSIVE, Diagnosis.NOT_ASYMPTOTIC, f"the orders are uneven: {shown}", slopes[-1], ADD_LEVELS
        )
    if _in_band(orders, expected):
        early = next(k for k in range(len(orders)) if all(abs(order - last) <= 3 * BAND for order in orders[k:]))
        levels = "the first level is" if early == 1 else f"the first {early} levels are"
        note = f" ({levels} not yet asymptotic)" if early else ""
        return Verdict(PASS, Diagnosis.CONVERGES, f"order {last:.2f}{note}", last)
    if expected is not None:
        if bound and (met := _meets_bound(orders, expected)):
            return met
        if _has_log_factor(orders, steps, expected):
            found = f"orders {shown} creep toward {expected:g} as they do under a factor log(step)"
            if bound:
                return Verdict(INCONCLUSIVE, Diagnosis.LOG_FACTOR, found, last)
            return Verdict(FAIL, Diagnosis.WRONG_ORDER, f"wrong order: {found}", last, "look at the rows at the ends")
        if _settles_away_from(orders, expected):
            finding = f"wrong order: it settles at {last:.2f}, not {expected:g}"
            advice = FIND_LOWER_ORDER if last < expected else "expect the higher order"
            return Verdict(FAIL, Diagnosis.WRONG_ORDER, finding, last, advice)
    return Verdict(INCONCLUSIVE, Diagnosis.NOT_ASYMPTOTIC, f"not yet asymptotic, with orders {shown}", last, ADD_LEVELS)


def _is_uneven(orders: Sequence[float], expected: float) -> bool:
    """As when a front crosses a fixed grid, or the error passes through zero, unless the orders have since settled."""
    changes = [fine - coarse for coarse, fine in pairwise(orders[-4:])]
    if len(changes) < 3 or abs(changes[-1]) <= BAND / 2:
        return False
    return min(changes) < -BAND and max(changes) > BAND and min(orders[-4:]) < expected


def _meets_bound(orders: Sequence[float], expected: float) -> Verdict | None:
    """A pass for orders outside the band, whose errors yet stay under C step^expected."""
    previous, last = orders[-2:]
    if min(previous, last) >= expected and 2 * last - previous >= expected - 3 * BAND:
        return Verdict(PASS, Diagnosis.CONVERGES, f"order {last:.2f}", last)
    # Under the next term of the error, the gap shrinks by a steady factor. Under a lower order it would not close.
    gaps = [expected - order for order in orders[-3:]]
    closing = len(gaps) == 3 and all(0 < fine < 0.73 * coarse for coarse, fine in pairwise(gaps))
    if closing and gaps[-1] <= 1.5 * BAND:
        return Verdict(PASS, Diagnosis.CONVERGES, f"order {last:.2f} and closing in", last)
    return None


def _slope(steps: Sequence[float], errors: Sequence[float]) -> float:
    return linear_regression(list(map(math.log, steps)), list(map(math.log, errors))).slope


def _in_band(orders: Sequence[float], expected: float | None) -> bool:
    previous, last = orders[-2:]
    if expected is None:
        return last > 2 * BAND and abs(last - previous) <= BAND
    off, off_before = abs(last - expected), abs(previous - expected)
    leaving = off > 0.4 * BAND and off > 1.4 * off_before
    return off <= BAND and off_before <= 2 * BAND and abs(last - previous) <= 1.5 * BAND and not leaving


def _floor(orders: Sequence[float], steps: Sequence[float], errors: Sequence[float], expected: float | None) -> float:
    """The constant that the errors tend to, or 0 if they do not seem to."""
    if max(abs(orders[-1]), abs(orders[-2])) < 1.5 * BAND or (abs(orders[-1]) < BAND and orders[-2] > 0):
        return errors[-1]
    if not orders[-1] < orders[-2] - BAND / 2:
        return 0.0
    # Falling orders: see whether error = constant + C step^p gives the same constant twice.
    order = expected or max(round(max(orders)), 1)
    limits = [
        fine + still_to_come(fine - coarse, long / short, order)
        for (long, coarse), (short, fine) in pairwise(zip(steps[-3:], errors[-3:], strict=True))
    ]
    return limits[1] if limits[1] > 0.1 * errors[-1] and abs(limits[1] - limits[0]) < 0.2 * limits[1] else 0.0


def _settles_away_from(orders: Sequence[float], expected: float) -> bool:
    off, change = orders[-1] - expected, orders[-1] - orders[-2]
    if abs(off) <= BAND or off * (orders[-2] - expected) <= 0 or abs(change) > BAND:
        return False
    if abs(change) <= 0.03 * abs(off):
        return True
    if len(orders) < 3 or abs(change) > 0.75 * abs(orders[-2] - orders[-3]):
        return False
    # The changes shrink at least this fast, so three more times the last one is as far as the order can go.
    limit = off + 3 * change
    return limit * off > 0 and abs(limit) > BAND and abs(change) <= BAND / 2


def _has_log_factor(orders: Sequence[float], steps: Sequence[float], expected: float) -> bool:
    """For step^p log(step), 1 / (p - order) grows by log(ratio) a level; under a higher-order term it multiplies."""
    shortfalls = [expected - order for order in orders[-3:]]
    if len(shortfalls) < 3 or not all(BAND < shortfall < 3 * BAND for shortfall in shortfalls):
        return False
    log_ratio = math.log(steps[-2] / steps[-1])
    return all(0.7 < (1 / fine - 1 / coarse) / log_ratio < 1.4 for coarse, fine in pairwise(shortfalls))


def judge_geometric(degrees: Sequence[int], errors: Sequence[float], tolerance: float) -> Verdict:
    """For a spectral scheme, whose errors must fall faster than any power until they reach `tolerance`."""
    if not all(map(math.isfinite, errors)):
        return NOT_FINITE
    if errors[-1] <= tolerance:
        return Verdict(PASS, Diagnosis.CONVERGES, f"geometric decay to {errors[-1]:.1e}")
    orders = [order or 0.0 for order in observed_orders([1 / degree for degree in degrees], errors)]
    if len(orders) > 2 and max(map(abs, orders[-2:])) < 0.3:
        finding = f"it converges to the wrong solution, {errors[-1]:.1e} away"
        return Verdict(FAIL, Diagnosis.WRONG_SOLUTION, finding, advice="check each term")
    if len(orders) > 2 and orders[-1] > 0 and max(orders[-3:]) - min(orders[-3:]) < 0.1 * orders[-1]:
        finding = f"wrong order: the error falls like a power, {orders[-1]:.1f}, not geometrically"
        return Verdict(FAIL, Diagnosis.WRONG_ORDER, finding, orders[-1], "check the boundary rows")
    finding = f"not yet resolved: the error is still {errors[-1]:.1e}"
    return Verdict(INCONCLUSIVE, Diagnosis.NOT_ASYMPTOTIC, finding, advice="try larger M")
