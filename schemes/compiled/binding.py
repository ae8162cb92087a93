"""Lays a problem out in memory for the compiled kernels."""

import ctypes
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems import Problem
from ...problems.formulas.evaluation import evaluate
from ...problems.formulas.expressions import x
from ...problems.formulas.formula import Array
from ...problems.problem import GEOMETRIES
from ...problems.theory.bounds import Bounds, reaction_bounds
from .bytecode import Bytecode, Register, U, Z, record
from .interpreter import ROW, interpret, interpreter_address
from .kernel_model import SETUP, KernelModel
from .operations import Op
from .tridiagonal import blank_report, scratch_size

_SHORTEST_WORK_ROW = 32
_LINE = 8  # floats in a cache line; vector loads that straddle two lines take twice as long


def aligned(*shape: int) -> Array:
    """Return zeros that start on a cache line."""
    size = math.prod(shape)
    raw = np.zeros(size + _LINE)
    start = -(raw.ctypes.data // 8) % _LINE
    return raw[start : start + size].reshape(shape)


def padded(count: int) -> int:
    return -(-count // _LINE) * _LINE


def _layout(bytecode: Bytecode, stride: int) -> tuple[dict[Register, int], int]:
    """Return the place of each register, and the memory needed. An array that is no longer read gives its place up."""
    instructions = [*bytecode.setup, *(instruction for program, _ in bytecode.programs for instruction in program)]
    last_read = {register: index for index, step in enumerate(instructions) for register in step.operands}
    last_read |= {result: len(instructions) for _, result in bytecode.programs}
    size = padded(max(register.number for register in (*last_read, *bytecode.constants, U)) + 1)
    place = {register: register.number for register in (*last_read, *bytecode.constants)} | {U: -1, Z: size}
    size += stride
    free: list[int] = []
    for index, step in enumerate(instructions):
        if step.out.wide:
            place[step.out], size = (free.pop(), size) if free else (size, size + stride)
        done = {r for r in step.operands if r.wide and not r.fixed and r != U and last_read[r] == index}
        free += sorted(place[register] for register in done)
    return place, size


class _Encoded(NamedTuple):
    """Bytecode as the interpreter reads it. Runs on one grid share it."""

    place: dict[Register, int]
    size: int
    rows: NDArray[np.int64]
    programs: NDArray[np.int64]
    calls: dict[int, Register]  # the result of each row that goes back to Python


@lru_cache(maxsize=256)
def _encoded(bytecode: Bytecode, M: int) -> _Encoded:
    place, size = _layout(bytecode, padded(M + 1))
    rows, programs, calls = [], [], {}
    for program, result in [(bytecode.setup, Z), *bytecode.programs]:
        programs.append((len(rows), len(rows) + len(program), place[result]))
        for step in program:
            operands = [place[register] for register in step.operands]
            if step.op == Op.CALL:
                calls[len(rows)], operands = step.out, [0] * 6
            rows.append([step.op, place[step.out], M + 1 if step.out.wide else 1, *(operands * 2)[:6]])
    return _Encoded(place, size, np.array(rows, np.int64).reshape(-1, ROW), np.array(programs, np.int64), calls)


def _ceiling(problem: Problem) -> float:
    driven = problem.has_sources or not problem.left.is_zero
    bounds = None if driven or problem.reaction.depends_on(x) else reaction_bounds(problem)
    return bounds.ceiling if isinstance(bounds, Bounds) else math.inf


class Binding:
    """Owns a `KernelModel`, and serves its calls back into Python."""

    def __init__(self, problem: Problem, M: int, work_rows: int) -> None:
        formulas = problem.reaction, problem.source, problem.source_g, problem.source_h, problem.left
        bytecode = self.bytecode = record(*(formula.expr for formula in formulas))
        place, size, rows, programs, called = _encoded(bytecode, M)
        memory = aligned(size)
        values = {name: value for formula in formulas for name, value in formula.values}
        for register, expr in bytecode.constants.items():
            memory[place[register]] = evaluate(expr, values)
        memory[place[Z] : place[Z] + M + 1] = np.arange(M + 1) / M

        def view(register: Register) -> Array:
            return memory[place[register] : place[register] + (M + 1 if register.wide else 1)]

        calls = {}
        for row, result in called.items():
            function, arguments = bytecode.calls[result]
            calls[row] = function, [view(register) for register in arguments], view(result)
        self._errors: list[BaseException] = []
        self._callback = _callback(calls, self._errors)
        self.model = KernelModel(
            geometry=GEOMETRIES.index(problem.geometry),
            M=M,
            dimension=problem.dimension,
            d=problem.d,
            mu1=problem.mu1,
            mu2=problem.mu2,
            left_is_value=problem.left_kind == "value",
            has_sources=problem.has_sources,
            ceiling=_ceiling(problem),
            work=aligned(work_rows, max(padded(M + 1), _SHORTEST_WORK_ROW)),
            scratch=aligned(scratch_size(M)),
            report=blank_report(),
            bytecode=rows,
            programs=programs,
            memory=memory,
            interpreter=interpreter_address(),
            callback=ctypes.cast(self._callback, ctypes.c_void_p).value or 0,
        )
        start = memory.ctypes.data
        interpret(rows.ctypes.data, *programs[SETUP, :2].tolist(), start, start, 1, self.model.callback)
        self.raise_pending()

    def raise_pending(self) -> None:
        """Raise what a Python callable raised while a kernel was running."""
        if self._errors:
            raise self._errors[0]


def _callback(calls: dict[int, Any], errors: list[BaseException]) -> Any:
    @ctypes.CFUNCTYPE(None, ctypes.c_int64)
    def serve(instruction: int) -> None:
        function, arguments, out = calls[instruction]
        try:
            with np.errstate(all="ignore"):
                out[:] = function(*[values.copy() if len(values) > 1 else values[0] for values in arguments])
        except BaseException as error:  # it cannot cross the compiled code; the NaN stops the run
            errors.append(error)
            out[:] = np.nan

    return serve
