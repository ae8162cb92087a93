"""Observed orders of a sequence of errors, and what they show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ...problems.errors import InputError
from .status import FAIL, INCONCLUSIVE, PASS

BAND = 0.1

# Diagnoses. They appear in JSON, so their spelling is fixed.
CONVERGES = "converges"
NOT_ASYMPTOTIC = "not-asymptotic"
ROUND_OFF = "round-off-floor"
FLOOR = "other-variable-floor"
CANCELLATION = "cancellation"
WRONG_ORDER = "wrong-order"
WRONG_SOLUTION = "wrong-solution"
DOUBTFUL_LIMIT = "doubtful-limit"
DIVERGENCE = "divergence"
VANISHED = "error-vanished"
ROUGH_DATA = "rough-data"
STOPPED = "stopped"


@dataclass(frozen=True)
class Verdict:
    status: str
    diagnosis: str
    message: str
    order: float | None = None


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


def judge(steps: Sequence[float], errors: Sequence[float], expected: float | None, noise: float) -> Verdict:
    """Levels go from coarse to fine. An error below `noise` may be round-off. With no `expected`, any order will do."""
    if not all(map(math.isfinite, errors)):
        return Verdict(FAIL, DIVERGENCE, "an error is NaN or infinite; look at the run on that level")
    if errors[-1] == 0:
        advice = "so there is no order to measure; try a solution that the scheme does not reproduce exactly"
        return Verdict(INCONCLUSIVE, VANISHED, f"the error vanished, {advice}")
    start = max((index + 1 for index, error in enumerate(errors) if error == 0), default=0)
    steps, errors = steps[start:], errors[start:]
    orders = [order for order in observed_orders(steps, errors) if order is not None]

    usable = len(orders)
    while usable and errors[usable] <= noise and not _steady(orders[:usable]):
        usable -= 1
    if usable == len(orders):
        return _judge_orders(orders, steps, errors, expected)
    verdict = _judge_orders(orders[:usable], steps[: usable + 1], errors[: usable + 1], expected)
    floor = f"a round-off floor near {min(errors[usable:]):.1e}"
    if verdict.status == FAIL:
        return verdict
    if verdict.status == PASS:
        return replace(verdict, diagnosis=ROUND_OFF, message=f"{verdict.message}, then {floor}")
    return Verdict(
        INCONCLUSIVE, ROUND_OFF, f"the error reaches {floor} before an order shows; start from coarser grids"
    )


def _steady(orders: Sequence[float]) -> bool:
    """Round-off is erratic, so orders that agree are real however small the errors are."""
    return len(orders) > 1 and abs(orders[-1] - orders[-2]) <= BAND and orders[-1] > 2 * BAND


def _judge_orders(
    orders: Sequence[float], steps: Sequence[float], errors: Sequence[float], expected: float | None
) -> Verdict:
    if not orders:
        return Verdict(INCONCLUSIVE, NOT_ASYMPTOTIC, "no two levels give an order; add finer levels")
    last = orders[-1]
    shown = ", ".join(f"{order:.2f}" for order in orders[-3:])
    if last < -BAND and errors[-1] >= max(errors) and (len(orders) == 1 or orders[-2] < 0 or last < -2):
        advice = "look for an instability or a wrong sign"
        return Verdict(
            FAIL, DIVERGENCE, f"divergence: the error grows to {errors[-1]:.2e} under refinement; {advice}", last
        )
    if len(orders) == 1:
        message = f"one order, {shown}, cannot show that the errors are asymptotic; add a third level"
        return Verdict(INCONCLUSIVE, NOT_ASYMPTOTIC, message, last)
    if floor := _floor(orders, steps, errors, expected):
        advice = "a floor from the variable held fixed, or a wrong limit; refine that variable to tell which"
        return Verdict(INCONCLUSIVE, FLOOR, f"the error levels off near {floor:.1e}: {advice}", last)
    if _in_band(orders, expected):
        early = next(k for k in range(len(orders)) if all(abs(order - last) <= 3 * BAND for order in orders[k:]))
        levels = "the first level is" if early == 1 else f"the first {early} levels are"
        return Verdict(
            PASS, CONVERGES, f"order {last:.2f}" + (f" ({levels} not yet asymptotic)" if early else ""), last
        )
    if expected is not None and _settles_away_from(orders, expected):
        advice = "look for a term or boundary row of lower order" if last < expected else "declare the higher order"
        return Verdict(FAIL, WRONG_ORDER, f"wrong order: it settles at {last:.2f}, not {expected:g}; {advice}", last)
    if expected is not None and _has_log_factor(orders, steps, expected):
        found = f"orders {shown} creep toward {expected:g} as they do under a factor log(step)"
        return Verdict(FAIL, WRONG_ORDER, f"wrong order: {found}; look at the rows on the axis or at the ends", last)
    return Verdict(INCONCLUSIVE, NOT_ASYMPTOTIC, f"not yet asymptotic, with orders {shown}; add finer levels", last)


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
        fine - (coarse - fine) / math.expm1(min(order * (math.log(long) - math.log(short)), 700))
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
        return Verdict(FAIL, DIVERGENCE, "an error is NaN or infinite; look at the run on that level")
    if errors[-1] <= tolerance:
        return Verdict(PASS, CONVERGES, f"geometric decay to {errors[-1]:.1e}")
    orders = [order or 0.0 for order in observed_orders([1 / degree for degree in degrees], errors)]
    if len(orders) > 2 and max(map(abs, orders[-2:])) < 0.3:
        return Verdict(
            FAIL, WRONG_SOLUTION, f"it converges to the wrong solution, {errors[-1]:.1e} away; check each term"
        )
    if len(orders) > 2 and orders[-1] > 0 and max(orders[-3:]) - min(orders[-3:]) < 0.1 * orders[-1]:
        message = (
            f"wrong order: the error falls like a power, {orders[-1]:.1f}, not geometrically; check the boundary rows"
        )
        return Verdict(FAIL, WRONG_ORDER, message, orders[-1])
    return Verdict(INCONCLUSIVE, NOT_ASYMPTOTIC, f"not yet resolved: the error is still {errors[-1]:.1e}; try larger M")
