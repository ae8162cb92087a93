"""The orders that a scheme declares."""

from collections.abc import Mapping
from numbers import Real

from ...problems.errors import InputError, choose, located

NORMS = ("max", "l2", "front")
Order = float | Mapping[str, float]


def by_norm(declared: object) -> dict[str, float]:
    """Return an order for each norm, from one number or from a dict. math.inf is spectral accuracy."""
    orders = dict.fromkeys(NORMS, declared)
    if isinstance(declared, Mapping):
        orders = {choose(norm, NORMS, "norm"): order for norm, order in declared.items()}
        if missing := [norm for norm in NORMS if norm not in orders]:
            raise InputError(f"give an order for each of {', '.join(NORMS)}; {missing[0]} is missing")
    read = {norm: float(order) for norm, order in orders.items() if isinstance(order, Real) and float(order) > 0}
    if len(read) < len(NORMS):
        raise InputError(f"must be a positive number, or a dict with one for each norm, not {declared!r:.60}")
    if len({order == float("inf") for order in read.values()}) > 1:
        raise InputError("spectral accuracy, inf, holds for every norm or for none")
    return read


def declared_orders(scheme: object) -> tuple[dict[str, float], dict[str, float], tuple[str, ...]]:
    """Return the orders in time and in space, and the norms whose error may carry a factor log(step)."""
    with located("time_order"):
        time = by_norm(getattr(scheme, "time_order", None))
    with located("space_order"):
        space = by_norm(getattr(scheme, "space_order", None))
    with located("log_factor"):
        given = getattr(scheme, "log_factor", ())
        words = NORMS if given is True else [given] if isinstance(given, str) else given or ()
        if not isinstance(words, tuple | list | set | frozenset):
            raise InputError(f"must be a tuple of norms, such as ('max',), not {given!r:.60}")
        return time, space, tuple(choose(word, NORMS, "norm") for word in words)
