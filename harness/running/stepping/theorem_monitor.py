"""The measurements that the theorems need, after every step of any scheme.

`log_step` runs as Python for a scheme in Python, and is also compiled, so it keeps to what numba can take.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ....problems.formulas.formula import Array
from ....schemes.compiled.matrix_report import BAD_ROW, MARGIN

# Rows of the log. Each holds the worst value seen, and the step and node of the first violation.
POSITIVITY, MONOTONICITY, STABILITY, M_MATRIX, FINITE = range(5)
WORST, STEP, NODE = range(3)
# Entries of `totals`.
NORM, STALLS, UNDERFLOWS, LEFTMOST, RIGHTMOST = range(5)
RUNNING, NON_FINITE, COLLAPSE, BLOW_UP = range(4)

_EPSILON = 2.0**-52
_TINY = 1e-250  # one step can take a value this small to zero


class TheoremMonitor(NamedTuple):
    dt: float
    origin: float  # step n ends at origin + n dt
    first: int  # the first node that is not held at a given value
    two_fronts: bool
    d: float
    mu1: float
    mu2: float
    may_blow_up: bool
    narrowest: float  # a domain this narrow has collapsed
    left_cell: float
    right_cell: float
    growth_bound: float  # on the squared norm, for one step
    every: int  # steps between entries of `path`
    weights: Array
    even_from: int  # the block of lanes from which the weights repeat, and need not be fetched again
    log: Array
    totals: Array
    path: Array


def _violation(log: Any, check: Any, step: int, node: Any) -> None:
    if log[check, STEP] < 0:
        log[check, STEP], log[check, NODE] = step, node


def _front(monitor: TheoremMonitor, step: int, node: Any, moved: float, owed: float, ulp: float) -> None:
    monitor.log[MONOTONICITY, WORST] = min(monitor.log[MONOTONICITY, WORST], moved)
    if moved <= 0:
        # A front may stand still only when the move that its slope calls for is lost in rounding.
        if moved >= -4 * ulp and abs(owed) <= 64 * ulp:
            monitor.totals[STALLS] += 1
        else:
            _violation(monitor.log, np.intp(MONOTONICITY), step, node)


def _blows_up(monitor: TheoremMonitor, mu: float, beside: float, w: Any) -> bool:
    """Tell whether a receding front's speed is blowing up.

    A receding front's speed can blow up only where -mu u > d; its layer then shrinks below two cells.
    """
    if not -mu * beside >= 0.5 * monitor.d:
        return False
    peak = 0.0
    for j in range(len(w)):
        peak = max(peak, w[j])
    return -mu * peak > monitor.d


def norm_scale(monitor: TheoremMonitor) -> float:
    """Return the reciprocal of the old norm.

    Scaled by it, the squares of the new values neither underflow nor overflow.
    """
    return 1.0 / monitor.totals[NORM] if _TINY < monitor.totals[NORM] < np.inf else 1.0


@np.errstate(all="ignore")
def monitor_step(monitor: TheoremMonitor, report: Any, step: int, before: Any, after: Any, old: Any, new: Any) -> int:
    """Log one step from the fronts `before` and values `old` to `after` and `new`. Returns RUNNING, or why not."""
    low, growth = new[monitor.first : -1].min(initial=np.inf), monitor.weights @ (new * norm_scale(monitor)) ** 2
    return log_step(monitor, (low, growth, report[MARGIN], report[BAD_ROW]), step, before, after, old, new)


def log_step(monitor: TheoremMonitor, seen: Any, step: int, before: Any, after: Any, old: Any, new: Any) -> int:
    """Log one step. `seen` is the least value, the scaled squared norm, the matrix margin and the first bad row."""
    log, totals, M = monitor.log, monitor.totals, len(new) - 1
    (old_g, old_h), (g, h), (low, growth, margin, bad_row) = before, after, seen
    if h - g <= monitor.narrowest and math.isfinite(h - g):
        return COLLAPSE
    if not math.isfinite(growth + g + h):
        for j in range(M + 1):
            if not math.isfinite(new[j]) or (j == M and not math.isfinite(g + h)):
                _violation(log, np.intp(FINITE), step, j)
                return NON_FINITE

    log[POSITIVITY, WORST] = min(log[POSITIVITY, WORST], low)
    if low <= 0 and log[POSITIVITY, STEP] < 0:
        if low == 0 and totals[NORM] <= _TINY:
            totals[UNDERFLOWS] += 1
        else:
            for j in range(monitor.first, M):
                if new[j] < 0 or (new[j] == 0 and old[j] > _TINY):
                    _violation(log, np.intp(POSITIVITY), step, j)
            totals[UNDERFLOWS] += log[POSITIVITY, STEP] < 0

    ulp, reach = _EPSILON * max(abs(g), abs(h)), monitor.dt / (h - g)
    _front(monitor, step, M, h - old_h, reach * monitor.mu2 * min(old[M - 1], new[M - 1]) / monitor.right_cell, ulp)
    if monitor.two_fronts:
        _front(monitor, step, np.intp(0), old_g - g, reach * monitor.mu1 * min(old[1], new[1]) / monitor.left_cell, ulp)

    measurable = _TINY < totals[NORM] < np.inf
    if measurable:
        log[STABILITY, WORST] = max(log[STABILITY, WORST], growth)
    if log[STABILITY, STEP] < 0 and growth > (monitor.growth_bound if measurable else 0.0):
        node = 0
        for j in range(M):
            node = j if abs(new[j]) - abs(old[j]) > abs(new[node]) - abs(old[node]) else node
        _violation(log, np.intp(STABILITY), step, node)
    totals[NORM] = math.sqrt(growth) * (totals[NORM] if measurable else 1.0)

    log[M_MATRIX, WORST] = min(log[M_MATRIX, WORST], margin)
    if bad_row >= 0:
        _violation(log, np.intp(M_MATRIX), step, int(bad_row))

    if monitor.may_blow_up and (
        _blows_up(monitor, monitor.mu2, new[M - 1], old) or _blows_up(monitor, monitor.mu1, new[1], old)
    ):
        return BLOW_UP
    totals[LEFTMOST], totals[RIGHTMOST] = min(totals[LEFTMOST], g), max(totals[RIGHTMOST], h)
    # Each entry is overwritten until its last step, so the path always ends at the latest one.
    entry = monitor.path[(step - 1) // monitor.every + 1]
    entry[0], entry[1], entry[2] = monitor.origin + step * monitor.dt, g, h
    entry[3], entry[4] = (g - old_g) / monitor.dt, (h - old_h) / monitor.dt
    return RUNNING
