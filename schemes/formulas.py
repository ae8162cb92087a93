"""The problem's formulas, for use inside kernels."""

import math
from typing import Any

import numpy as np

from .jit import inlined, kernel
from .machine import call_address
from .model import CALL, LEFT, REACTION, SLOT_G, SLOT_H, SLOT_T, SOURCE, SOURCE_G, SOURCE_H, Model, Op


@kernel
def _apply(op: int, a: float, b: float) -> float:
    if op == Op.MIN:
        return np.minimum(a, b)
    if op == Op.MAX:
        return np.maximum(a, b)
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
def _run(model: Model, program: int, t: float, w: Any) -> int:
    """Returns where in memory the result is."""
    model.memory[SLOT_T] = t
    start, end, result = model.programs[program, 0], model.programs[program, 1], model.programs[program, 2]
    if end > start:
        play(model.tape, start, end, model.memory, w, model.callback)
    return result


@kernel
def react(model: Model, t: float, source_time: float, dt: float, g: float, h: float, w: Any, out: Any) -> None:
    """out = w + dt * (f(t, x, w) + source(source_time, z)) on the domain from g to h."""
    model.memory[SLOT_G], model.memory[SLOT_H] = g, h
    reaction = model.memory[_run(model, np.intp(REACTION), t, w) :]
    for j in range(model.M):
        out[j] = w[j] + dt * reaction[j]
    if model.has_sources:
        source = model.memory[_run(model, np.intp(SOURCE), source_time, w) :]
        for j in range(model.M):
            out[j] += dt * source[j]


@kernel
def end_data(model: Model, t: float) -> tuple[float, float, float]:
    """The value or slope at the left end, and the sources of the left and right Stefan conditions."""
    memory = model.memory
    return (
        memory[_run(model, np.intp(LEFT), t, memory)],
        memory[_run(model, np.intp(SOURCE_G), t, memory)],
        memory[_run(model, np.intp(SOURCE_H), t, memory)],
    )


@kernel
def forcing_at_ends(model: Model) -> tuple[float, float]:
    """f + source at the first and last node, as the latest `react` found them."""
    reaction, source = model.memory[model.programs[REACTION, 2] :], model.memory[model.programs[SOURCE, 2] :]
    return reaction[0] + source[0], reaction[model.M] + source[model.M]
