"""Richardson extrapolation and the grid convergence index (GCI), for any refinement ratios."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .orders import BAND, still_to_come
from .status import FAIL, INCONCLUSIVE, PASS, Status

_SAFETY_FACTOR = 1.25
_HIGHEST_ORDER = 50.0


@dataclass(frozen=True)
class Extrapolation:
    """From the three finest levels. `gci` is a fraction of the finest value."""

    order: float | None
    extrapolated: float | None
    gci: float | None
    behaviour: str  # "converging", "diverging", "oscillating" or "constant"
    status: Status
    message: str


def order_from_changes(steps: Sequence[float], coarse_change: float, fine_change: float) -> float | None:
    """The p > 0 at which limit + C step^p changes by these amounts over three steps, from coarse to fine."""
    outer, inner = math.log(steps[0]) - math.log(steps[1]), math.log(steps[1]) - math.log(steps[2])
    wanted = math.log(abs(coarse_change)) - math.log(abs(fine_change))

    def excess(p: float) -> float:
        # log((r_outer^p - 1) / (1 - r_inner^-p)), in a form that cannot overflow. It grows with p.
        return p * outer + math.log(-math.expm1(-p * outer)) - math.log(-math.expm1(-p * inner)) - wanted

    return _root(excess)


def _apparent_order(steps: Sequence[float], coarse_change: float, fine_change: float) -> float | None:
    """For changes of opposite sign: the p of Celik et al. (2008), equation 3, with s = -1."""
    outer, inner = math.log(steps[0]) - math.log(steps[1]), math.log(steps[1]) - math.log(steps[2])
    wanted = math.log(abs(coarse_change)) - math.log(abs(fine_change))

    def excess(p: float) -> float:
        # log((r_outer^p + 1) / (1 + r_inner^-p)). It is 0 at p = 0, and grows with p.
        return p * outer + math.log1p(math.exp(-p * outer)) - math.log1p(math.exp(-p * inner)) - wanted

    return _root(excess)


def _root(excess: Callable[[float], float]) -> float | None:
    low, high = 1e-6, _HIGHEST_ORDER
    if excess(low) >= 0:
        return None
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return high


def _limit_and_gci(steps: Sequence[float], values: Sequence[float], order: float) -> tuple[float, float | None]:
    correction = still_to_come(values[-1] - values[-2], steps[-2] / steps[-1], order)
    return values[-1] + correction, _SAFETY_FACTOR * abs(correction / values[-1]) if values[-1] else None


def _order(steps: Sequence[float], values: Sequence[float]) -> float | str:
    """The order of three values, or the behaviour that leaves them without one."""
    coarse, fine = values[0] - values[1], values[1] - values[2]
    noise = 4 * math.ulp(max(map(abs, values)))
    if abs(fine) <= noise:
        return "constant"
    if abs(coarse) <= noise or not math.isfinite(coarse - fine):
        return "diverging"
    if (coarse > 0) != (fine > 0):
        return "oscillating" if abs(fine) <= abs(coarse) else "diverging"
    return order_from_changes(steps, coarse, fine) or "diverging"


def extrapolate(steps: Sequence[float], values: Sequence[float], expected: float | None) -> Extrapolation:
    """Levels go from coarse to fine."""
    if not all(map(math.isfinite, values)):
        return Extrapolation(None, None, None, "diverging", FAIL, "a value is NaN or infinite")
    order = _order(steps[-3:], values[-3:])
    if isinstance(order, str):
        status, message = {
            "constant": (INCONCLUSIVE, "the two finest values agree, so no order can be found; print more digits"),
            "oscillating": (INCONCLUSIVE, "the values oscillate, so extrapolation does not apply; add finer levels"),
            "diverging": (FAIL, "diverging: the changes do not shrink under refinement; look for an instability"),
        }[order]
        return Extrapolation(None, None, None, order, status, message)
    status, message = PASS, f"order {order:.2f}; it takes a fourth level to show that this is asymptotic"
    earlier = _order(steps[-4:-1], values[-4:-1]) if len(values) > 3 else None
    settled = isinstance(earlier, float) and abs(earlier - order) <= 2 * BAND
    if settled:
        message = f"order {order:.2f}, asymptotic: the level before gives {earlier:.2f}"
    elif earlier is not None:
        before = f"gives {earlier:.2f}" if isinstance(earlier, float) else f"is {earlier}"
        status, message = (
            INCONCLUSIVE,
            f"order {order:.2f}, but not yet asymptotic: the level before {before}; add finer levels",
        )
    if expected is not None and abs(order - expected) > BAND and status == PASS:
        steady = isinstance(earlier, float) and abs(earlier - order) <= 0.1 * abs(order - expected)
        status, message = FAIL if steady else INCONCLUSIVE, f"not the expected order {expected:g}: {message}"
    return Extrapolation(order, *_limit_and_gci(steps, values, order), "converging", status, message)


def extrapolate_by_celik(steps: Sequence[float], values: Sequence[float], expected: float | None) -> Extrapolation:
    """As `extrapolate`, but oscillating values get the figures that journals ask for, although they prove nothing."""
    found = extrapolate(steps, values, expected)
    if found.behaviour != "oscillating":
        return found
    if (order := _apparent_order(steps[-3:], values[-3] - values[-2], values[-2] - values[-1])) is None:
        return found
    message = f"the values oscillate, so the order {order:.2f} is only apparent (Celik et al. 2008); add finer levels"
    return Extrapolation(order, *_limit_and_gci(steps, values, order), found.behaviour, found.status, message)
