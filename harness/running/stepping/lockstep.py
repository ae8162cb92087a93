"""Advances up to WIDTH runs at once, one in each vector lane, with the scheme's own kernel and all checks.

It only ever speeds up steps that go well. A run that stops, or whose matrix needs a closer look, is handed back
at the step before, and goes on alone.
"""

import threading
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numba.core.errors import NumbaError

from ....problems.formulas.formula import Array
from ....schemes.compiled.jit import kernel
from ....schemes.compiled.kernel_model import KernelModel
from ....schemes.compiled.lanes import in_lanes, lesser, spread
from ....schemes.compiled.machine import FLUSH_SUBNORMALS, WIDTH, float_mode, set_float_mode
from ....schemes.compiled.matrix_report import SOLVES
from ....schemes.compiled.memory import aligned
from ...cases.grids import Mesh
from ...support import progress
from ..solver import Solver
from .compiled_loop import log_step, norm_scale
from .short_form_stepper import UPDATES_BETWEEN_SIGNALS, ShortFormStepper
from .theorem_monitor import RUNNING
from .time_loop import TimeLoop

_FEWEST = 5 * WIDTH // 8  # with fewer runs, empty lanes cost more than the lanes save
_MOST_CELLS = 2000  # beyond this the lanes' arrays leave the second-level cache
_WORTH_COMPILING = 0.5  # seconds
_UNFIT: set[type] = set()
# Rows of the table that holds one number for each lane. The solver's report is a view that starts at _MARGIN.
_D, _MU1, _MU2, _G, _H, _NEW_G, _NEW_H, _SCALE, _LOW, _GROWTH, _DONE, _MARGIN = range(12)


def group_size(solver: Solver, mesh: Mesh, runs: int) -> int:
    able = solver.runs_in_lanes and mesh.M <= _MOST_CELLS
    return WIDTH if able and runs * solver.seconds(mesh) > _WORTH_COMPILING else 1


@kernel
def _survey(table: Any, w: Any, weights: Any, first: int) -> None:
    low, squares, scale = spread(np.inf), spread(0.0), table[_SCALE]
    for j in range(len(w)):
        scaled = w[j] * scale
        squares = squares + scaled * scaled * weights[j]
        if first <= j < len(w) - 1:
            low = lesser(low, w[j])
    table[_LOW], table[_GROWTH] = low, squares


@kernel
def _copy(source: Any, target: Any) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@cache
def _compiled_loop(advance: Any) -> Any:
    @kernel
    def loop(
        one: KernelModel, runs: Any, count: int, start: int, until: int, table: Any, memory: Any, values: Any
    ) -> None:
        """Advance all lanes.

        `runs` holds (monitor, memory, values) for each lane, and `one` what they have in common.
        """
        mode, M, shared, lanes = float_mode(), one.M, runs[0][0], in_lanes(table)
        set_float_mode(mode | FLUSH_SUBNORMALS)
        for lane in range(WIDTH):
            _copy(runs[lane][1], memory[:, lane])
            _copy(runs[lane][2][start % 2, : M + 1], values[start % 2, :, lane])
            table[_SCALE, lane] = norm_scale(runs[lane][0])
        head = one.geometry, M, one.dimension, lanes[_D], lanes[_MU1], lanes[_MU2], one.left_is_value, one.has_sources
        arrays = one.work, in_lanes(values[2]), lanes[_MARGIN:], one.bytecode, one.programs, in_lanes(memory)
        model = KernelModel(*head, one.ceiling, *arrays, one.interpreter, one.callback)
        for done in range(start, until):
            old, new = values[done % 2], values[1 - done % 2]
            fronts = advance(model, done * shared.dt, shared.dt, lanes[_G], lanes[_H], in_lanes(old), in_lanes(new))
            lanes[_NEW_G], lanes[_NEW_H] = fronts
            _survey(lanes, in_lanes(new), shared.weights, shared.first)
            for lane in range(count):
                (monitor, _, own), column = runs[lane], table[:, lane]
                if column[_DONE] < done:
                    continue
                seen = column[_LOW], column[_GROWTH], column[_MARGIN], -1.0
                before, after = (column[_G], column[_H]), (column[_NEW_G], column[_NEW_H])
                if (
                    seen[2] > 0
                    and log_step(monitor, seen, done + 1, before, after, old[:, lane], new[:, lane]) == RUNNING
                ):
                    column[_G], column[_H] = after
                    column[_DONE], column[_SCALE] = done + 1, norm_scale(monitor)
                    if done + 1 == until:
                        _copy(new[:, lane], own[until % 2])
                else:
                    _copy(old[:, lane], own[done % 2])
        set_float_mode(mode)

    return loop


def _fits(stepper: ShortFormStepper, first: ShortFormStepper) -> bool:
    if stepper.binding is None or first.binding is None or stepper.stop or stepper.monitor.may_blow_up:
        return False
    if stepper.monitor.origin or first.monitor.origin or len(stepper.steps.stretches) > 1:  # lanes share equal steps
        return False
    grid, other = ((each.done, each.monitor.dt, each.M, each.problem.dimension) for each in (stepper, first))
    same_formulas = stepper.binding.bytecode is first.binding.bytecode and not stepper.binding.bytecode.calls
    return grid == other and same_formulas and type(stepper.scheme) not in _UNFIT


def advance_together(loops: Sequence[TimeLoop], until: int) -> None:
    """Take each run of one scheme to step `until`, or to its stop."""
    # A monitor must see every step, which lanes do not show.
    able = [loop.stepper for loop in loops if isinstance(loop.stepper, ShortFormStepper) and not loop.monitors]
    # A group may have been sized on a machine with more lanes than this one.
    for first in range(0, len(able), WIDTH):
        _advance_group(able[first : first + WIDTH], until)
    for loop in loops:
        loop.advance(until)


def _advance_group(steppers: Sequence[ShortFormStepper], until: int) -> None:
    together = [each for each in steppers if _fits(each, steppers[0])] if len(steppers) >= _FEWEST else []
    # A run that does not get to the end of a pass leaves the group.
    while len(together) >= _FEWEST and (start := together[0].done) < until:
        progress.stop_if_cancelled()
        end = min(until, start + max(8 * UPDATES_BETWEEN_SIGNALS // (WIDTH * (together[0].M + 100)), 1))
        try:
            _advance_in_lanes(together, start, end)
        except NumbaError:  # the kernel was edited to do something that lanes cannot, such as branch on a value
            _UNFIT.add(type(together[0].scheme))
        together = [each for each in together if each.done == end]


@lru_cache(maxsize=16)
def _space(thread: int, memory: int, M: int) -> tuple[Array, Array]:
    """Return the memory for the lanes' formulas and values. Fresh pages would cost as much as twenty steps."""
    return aligned(memory, WIDTH), aligned(3, M + 1, WIDTH)


def _advance_in_lanes(steppers: list[Any], start: int, until: int) -> None:
    filled, one = (steppers * 2)[:WIDTH], steppers[0].binding.model
    table = aligned(_MARGIN + 1, WIDTH)
    table[: _H + 1] = np.transpose([(m.problem.d, m.problem.mu1, m.problem.mu2, *m.fronts) for m in filled])
    table[_DONE] = start
    runs = tuple((stepper.monitor, stepper.binding.model.memory, stepper.values) for stepper in filled)
    arrays = _space(threading.get_ident(), len(one.memory), one.M)
    _compiled_loop(type(steppers[0].scheme).advance)(one, runs, len(steppers), start, until, table, *arrays)
    for stepper, (g, h, done) in zip(steppers, table[[_G, _H, _DONE]].T.tolist(), strict=False):
        stepper.binding.model.report[SOLVES] += done - start
        stepper.fronts, stepper.done = (g, h), int(done)
