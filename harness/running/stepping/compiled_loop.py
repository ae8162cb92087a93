"""The compiled time loop, with the monitor of the theorems compiled into it."""

from functools import cache
from typing import Any

import numpy as np

from ....schemes.compiled.jit import inlined_copy, kernel
from ....schemes.compiled.lanes import least, lesser, load, spread, total
from ....schemes.compiled.machine import FLUSH_SUBNORMALS, WIDTH, float_mode, set_float_mode
from ....schemes.compiled.matrix_report import BAD_ROW, MARGIN
from . import theorem_monitor
from .theorem_monitor import RUNNING, TheoremMonitor

log_step, norm_scale = inlined_copy(theorem_monitor.log_step), inlined_copy(theorem_monitor.norm_scale)


@kernel
def _survey(w: Any, weights: Any, even_from: int, first: int, scale: float) -> tuple[float, float]:
    """Return the least value from node `first` to the last before the front, and the squared norm of scale * w."""
    last = len(w) - 1
    blocks = last // WIDTH
    lows, sums = spread(np.inf), spread(0.0)
    from_first = w[first:]
    for block in range(blocks):
        scaled = load(w, block) * scale
        sums = sums + scaled * scaled * load(weights, min(block, even_from))
    for block in range((last - first) // WIDTH):
        lows = lesser(lows, load(from_first, block))
    low, squares = least(lows), total(sums)
    for j in range(blocks * WIDTH, last + 1):
        squares += (w[j] * scale) ** 2 * weights[j]
    for j in range(last - (last - first) % WIDTH, last):
        low = min(low, w[j])
    return low, squares


@kernel
def _monitor_step(monitor: TheoremMonitor, report: Any, step: int, before: Any, after: Any, old: Any, new: Any) -> int:
    low, growth = _survey(new, monitor.weights, monitor.even_from, monitor.first, norm_scale(monitor))
    return log_step(monitor, (low, growth, report[MARGIN], report[BAD_ROW]), step, before, after, old, new)


@cache
def compiled_loop(advance: Any) -> Any:
    """Return the loop for a scheme's kernel.

    Step n lives in values[n % 2]. The loop returns (steps done, g, h, why it stopped).
    """

    @kernel
    def loop(model: Any, monitor: TheoremMonitor, done: int, until: int, g: float, h: float, values: Any) -> Any:
        mode = float_mode()
        set_float_mode(mode | FLUSH_SUBNORMALS)
        status = RUNNING
        while done < until:
            old, new = values[done % 2][: model.M + 1], values[1 - done % 2][: model.M + 1]
            fronts = advance(model, monitor.origin + done * monitor.dt, monitor.dt, g, h, old, new)
            status = _monitor_step(monitor, model.report, done + 1, (g, h), fronts, old, new)
            if status != RUNNING:
                break
            done, (g, h) = done + 1, fronts
        set_float_mode(mode)
        return done, g, h, status

    return loop
