"""The problem's formulas, for use inside kernels."""

import math
from typing import Any

import numpy as np

from .jit import expanded, inlined, kernel
from .kernel_model import (
    CALL,
    LEFT,
    REACTION,
    SLOT_DT,
    SLOT_G,
    SLOT_H,
    SLOT_T,
    SOURCE,
    SOURCE_G,
    SOURCE_H,
    KernelModel,
    Op,
)
from .lanes import greater, lesser
from .machine import call_address


@kernel
def _apply(op: int, a: float, b: float) -> float:
    if op == Op.MIN:  # a - a passes on a NaN that the comparison would drop
        return lesser(a, b) + (a - a)
    if op == Op.MAX:
        return greater(a, b) + (a - a)
    if op == Op.POW:
        return a**b
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.LOG:
        return math.log(a)
    if op == Op.SQRT:
        return math.sqrt(a)
    if op == Op.TANH:
        return math.tanh(a)
    return abs(a)


@kernel
def play(tape: Any, start: int, end: int, memory: Any, w: Any, callback: int) -> None:
    for index in range(start, end):
        op, out = tape[index, 0], memory[tape[index, 1] :]
        length = tape[index, 2]
        if op == CALL:
            call_address(callback, index)
            continue
        a_scale, a_shift = memory[tape[index, 3]], memory[tape[index, 5]]
        b_scale, b_shift = memory[tape[index, 6]], memory[tape[index, 8]]
        a = w if tape[index, 4] < 0 else memory[tape[index, 4] :]
        b = w if tape[index, 7] < 0 else memory[tape[index, 7] :]
        if op == Op.MUL:
            for j in range(length):
                out[j] = (a_scale * a[j] + a_shift) * (b_scale * b[j] + b_shift)
        elif op == Op.GROW:
            dt = memory[SLOT_DT]
            a_scale, a_shift = dt * a_scale, dt * a_shift
            for j in range(length):
                out[j] = w[j] + w[j] * ((a_scale * a[j] + a_shift) * (b_scale * b[j] + b_shift))
        elif op == Op.ADD:
            for j in range(length):
                out[j] = (a_scale * a[j] + a_shift) + (b_scale * b[j] + b_shift)
        elif op == Op.DIV:
            for j in range(length):
                out[j] = (a_scale * a[j] + a_shift) / (b_scale * b[j] + b_shift)
        elif op == Op.COPY or op == Op.AXIS:
            # COPY has the same operand twice; AXIS takes node 0 from the first and the rest from the second.
            for j in range(length):
                out[j] = b_scale * b[j] + b_shift
            out[0] = a_scale * a[0] + a_shift
        else:
            for j in range(length):
                out[j] = _apply(op, a_scale * a[j] + a_shift, b_scale * b[j] + b_shift)


@inlined
def _run(tape: Any, programs: Any, memory: Any, callback: int, program: int, t: float, w: Any) -> int:
    """Returns where in memory the result is."""
    if programs[program, 1] > programs[program, 0]:
        memory[SLOT_T] = t
        play(tape, programs[program, 0], programs[program, 1], memory, w, callback)
    return programs[program, 2]


@expanded
def react(model: KernelModel, t: float, source_time: float, dt: float, g: float, h: float, w: Any) -> Any:
    """w + dt * (f(t, x, w) + source(source_time, z)) on the domain from g to h. The next call overwrites it."""
    tape, programs, memory, callback = model.tape, model.programs, model.memory, model.callback
    memory[SLOT_G], memory[SLOT_H], memory[SLOT_DT] = g, h, dt
    known = memory[_run(tape, programs, memory, callback, np.intp(REACTION), t, w) :]
    if model.has_sources:
        source = memory[_run(tape, programs, memory, callback, np.intp(SOURCE), source_time, w) :]
        for j in range(model.M + 1):
            known[j] += dt * source[j]
    return known


@inlined
def end_data(model: KernelModel, t: float) -> tuple[float, float, float]:
    """The value or slope at the left end, and the sources of the left and right Stefan conditions."""
    tape, programs, memory, callback = model.tape, model.programs, model.memory, model.callback
    return (
        memory[_run(tape, programs, memory, callback, np.intp(LEFT), t, memory)],
        memory[_run(tape, programs, memory, callback, np.intp(SOURCE_G), t, memory)],
        memory[_run(tape, programs, memory, callback, np.intp(SOURCE_H), t, memory)],
    )
