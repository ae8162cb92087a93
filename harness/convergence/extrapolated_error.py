"""What is left of the errors once extrapolation has taken out their leading term, and then the next.

It shows a wrong limit, or a term of lower order, long before that is large enough to bend the observed orders.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .orders import ADD_LEVELS, BAND, FIND_LOWER_ORDER, observed_orders, still_to_come
from .status import FAIL, INCONCLUSIVE, Diagnosis, Verdict

Vector = NDArray[np.float64]
_ABOVE_NOISE = 10  # times the noise, as extrapolation has magnified it
_LOWER = 3 * BAND  # an order this far below the declared one is another order
_ALIGNED = 0.95  # the cosine between remainders that are one and the same term


def judge_remainder(steps: Sequence[float], errors: Sequence[Vector], order: float, noise: float) -> Verdict | None:
    """A verdict if the remainder does not fall at the declared order. Errors and `noise` are relative."""
    # Changes between levels show the leading term whatever the limit. It may be of a higher order than declared.
    changes = [float(np.abs(fine - coarse).max()) for coarse, fine in pairwise(errors[-3:])]
    leading = round(observed_orders(steps[-2:], changes)[0] or 0.0)
    found = _judge(steps, errors, order, order, noise)
    if leading > order + _LOWER and (found is None or found.status != FAIL):
        return _judge(steps, errors, order, leading, noise) or found
    return found


def _judge(
    steps: Sequence[float], errors: Sequence[Vector], order: float, leading: float, noise: float
) -> Verdict | None:
    doubt = None
    for power in (leading, leading + 1):
        errors = [
            fine + still_to_come(fine - coarse, long / short, power)
            for (long, coarse), (short, fine) in pairwise(zip(steps, errors, strict=True))
        ]
        steps, sizes = steps[1:], [float(np.abs(error).max()) for error in errors]
        if len(errors) < 2:
            break
        noise = max(noise, still_to_come(noise, steps[-2] / steps[-1], power))
        if not sizes[-1] > _ABOVE_NOISE * noise:
            break
        if _has_settled(steps, errors, sizes[-1]):
            finding = f"it converges to the wrong solution, off by {sizes[-1]:.1e} relative"
            return Verdict(FAIL, Diagnosis.WRONG_SOLUTION, finding, advice="check each coefficient, sign and source")
        rates = [order if rate is None else rate for rate in observed_orders(steps, sizes)][-3:]
        if len(rates) == 3 and min(rates) > _LOWER and max(rates) < order - _LOWER and _is_one_term(rates, errors):
            finding = f"wrong order: the error holds a term of order {rates[-1]:.2f}, not {order:g}"
            return Verdict(FAIL, Diagnosis.WRONG_ORDER, finding, rates[-1], FIND_LOWER_ORDER)
        if max(rates[-1], float(np.mean(rates[-2:]))) < 0.6 * order or max(rates[-2:]) < order - _LOWER:
            finding = f"the extrapolated error, {sizes[-1]:.1e} relative, falls too slowly, so the limit or the order"
            doubt = Verdict(INCONCLUSIVE, Diagnosis.DOUBTFUL_LIMIT, f"{finding} may be wrong", rates[-1], ADD_LEVELS)
    return doubt


def _has_settled(steps: Sequence[float], errors: Sequence[Vector], size: float) -> bool:
    closeness = size * min(steps[-2] / steps[-1] - 1, 1)
    moves = [float(np.abs(fine - coarse).max()) / closeness for coarse, fine in pairwise(errors[-3:])]
    return moves[-1] < (0.15 if len(moves) > 1 else 0.05) and moves[0] < 1.5


def _is_one_term(rates: Sequence[float], errors: Sequence[Vector]) -> bool:
    directions = [error / np.linalg.norm(error) for error in errors[-4:]]
    return max(rates) - min(rates) < 2 * BAND and all(a @ b > _ALIGNED for a, b in pairwise(directions))
