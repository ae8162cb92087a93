"""The problem's formulas, for use inside kernels."""

from typing import Any

import numpy as np

from .jit import expanded, inlined
from .kernel_model import LEFT, REACTION, SLOT_DT, SLOT_G, SLOT_H, SLOT_T, SOURCE, SOURCE_G, SOURCE_H, KernelModel
from .machine import call_address


@inlined
def _run(formulas: Any, program: int, t: float, w: Any) -> int:
    """Run one program, and return where in memory its result is."""
    bytecode, programs, memory, interpreter, callback = formulas
    start, end = programs[program, 0], programs[program, 1]
    if end > start:
        memory[SLOT_T] = t
        width = memory.itemsize // 8
        call_address(
            interpreter, (bytecode.ctypes.data, start, end, memory.ctypes.data, w.ctypes.data, width, callback)
        )
    return programs[program, 2]


@expanded
def react(model: KernelModel, t: float, source_time: float, dt: float, g: float, h: float, w: Any) -> Any:
    """Return w + dt * (f(t, x, w) + source(source_time, z)) on the domain from g to h. The next call overwrites it."""
    memory = model.memory
    formulas = model.bytecode, model.programs, memory, model.interpreter, model.callback
    memory[SLOT_G], memory[SLOT_H], memory[SLOT_DT] = g, h, dt
    known = memory[_run(formulas, np.intp(REACTION), t, w) :]
    if model.has_sources:
        source = memory[_run(formulas, np.intp(SOURCE), source_time, w) :]
        for j in range(model.M + 1):
            known[j] += dt * source[j]
    return known


@inlined
def end_data(model: KernelModel, t: float) -> tuple[float, float, float]:
    """Return the value or slope at the left end, and the sources of the left and right Stefan conditions."""
    memory = model.memory
    formulas = model.bytecode, model.programs, memory, model.interpreter, model.callback
    return (
        memory[_run(formulas, np.intp(LEFT), t, memory)],
        memory[_run(formulas, np.intp(SOURCE_G), t, memory)],
        memory[_run(formulas, np.intp(SOURCE_H), t, memory)],
    )
