"""Compares the orders that a table prints with those that its errors give, to within their rounding."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..cells.columns import TableColumn
from .scales import StepSequence

_ROUGHEST = 0.05  # the rounding of an error with two digits; one with fewer, such as 4e-2, is taken to be that good
_SLACK = 0.006  # An order with two decimals is off by up to this, however it was rounded.
Expected = list[tuple[float, float]]  # between each level and the next: a number, and how far rounding may move it
_ONE_WRONG_IN = 5  # Printed orders bear a reading out if at most one in so many is off, as by a slip.


@dataclass(frozen=True)
class Match:
    """How a printed column compares with what one column of errors gives."""

    errors: TableColumn
    scale: StepSequence | None  # None for ratios of errors
    compared: int
    wrong: tuple[tuple[int, float], ...]  # the row, and the number that it should hold
    distance: float  # summed over the rows that agree

    @property
    def mostly_agrees(self) -> bool:
        return 3 * len(self.wrong) <= self.compared


def _drops(errors: TableColumn) -> Expected:
    """Return the logarithm of each ratio of errors, or NaN where there is none."""
    logs = [
        (math.log(abs(n.value)), min(n.rounding / abs(n.value), _ROUGHEST))
        if n and 0 < abs(n.value) < math.inf
        else (math.nan, 0.0)
        for n in errors.numbers
    ]
    return [(coarse - fine, a + b) for (coarse, a), (fine, b) in pairwise(logs)]


def _orders(drops: Expected, scale: StepSequence) -> Expected:
    rounding = [a + b for a, b in pairwise(scale.rounding or [0.0] * len(scale.steps))]
    lengths = [math.log(a) - math.log(b) for a, b in pairwise(scale.steps)]
    return [
        (drop / length, (off + abs(drop / length) * more) / length)
        for (drop, off), length, more in zip(drops, lengths, rounding, strict=True)
    ]


def matches(printed: TableColumn, errors: TableColumn, scales: Sequence[StepSequence]) -> Iterator[Match]:
    """Yield how well the printed numbers match the orders for each scale, and then the ratios.

    A printed order may stand beside the finer of its two levels, or the coarser.
    """
    drops = _drops(errors)
    sign = -1 if printed.given and max(printed.given) <= 0 else 1  # as slopes against a count
    readings: list[tuple[StepSequence | None, Expected]] = [(scale, _orders(drops, scale)) for scale in scales]
    for power in (1, -1):
        ratios = [math.exp(min(power * drop, 700)) for drop, _ in drops]
        readings.append((None, [(ratio, ratio * off) for ratio, (_, off) in zip(ratios, drops, strict=True)]))
    shifts = [
        shift for shift, row in ((1, 0), (0, -1)) if not math.isfinite(printed.values[row]) or not printed.values[row]
    ]
    for scale, expected in readings:
        flips = {1, sign} if scale else {1}
        found = [
            _compare(printed, errors, scale, expected, shift, flip) for shift in shifts or (1, 0) for flip in flips
        ]
        if found := [match for match in found if match.compared]:
            yield min(found, key=lambda match: (len(match.wrong), match.distance))


def _compare(
    printed: TableColumn, errors: TableColumn, scale: StepSequence | None, expected: Expected, shift: int, sign: int
) -> Match:
    pairs = [
        (row, abs(sign * number.value - value), off + min(2 * number.rounding, 0.1) + _SLACK, sign * value)
        for row, (value, off) in enumerate(expected, shift)
        if (number := printed.numbers[row]) and math.isfinite(number.value) and math.isfinite(value)
    ]
    wrong = tuple((row, value) for row, distance, allowed, value in pairs if distance > allowed)
    return Match(
        errors, scale, len(pairs), wrong, sum(distance for _, distance, allowed, _ in pairs if distance <= allowed)
    )


def best_scale(
    scales: Sequence[StepSequence], printed: Sequence[tuple[TableColumn, TableColumn]]
) -> tuple[StepSequence, bool]:
    """Return the first scale, unless the printed orders plainly follow another; and whether they bear it out."""
    wrong, compared = dict.fromkeys(scales, 0), 0
    for column, errors in printed:
        found = list(matches(column, errors, scales))
        # Ratios of 4 are also the orders that two dimensions would give, so ratios show nothing.
        is_ratio = any(match.scale is None and not match.wrong for match in found)
        is_small = any(0 < abs(value) < _SLACK for value in column.given)  # it would agree with any order near 0
        if found and not is_small and not (is_ratio and found[0].wrong):
            compared += found[0].compared
            for match in found:
                wrong |= {match.scale: wrong[match.scale] + len(match.wrong)} if match.scale else {}
    best = min((scale for scale in scales if scale.is_eligible), key=wrong.__getitem__)
    if compared > (best is not scales[0]) and _ONE_WRONG_IN * wrong[best] <= compared:
        return best, True
    return scales[0], False
