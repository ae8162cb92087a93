"""A problem on a grid as compiled kernels see it: plain numbers, arrays, and bytecode of its formulas."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.formulas.formula import Array

ONE_FRONT, TWO_FRONT, RADIAL = range(3)
# The bytecode's programs, and the memory slots of its inputs.
SETUP, REACTION, SOURCE, SOURCE_G, SOURCE_H, LEFT = range(6)
SLOT_T, SLOT_G, SLOT_H, SLOT_DT = range(2, 6)


class KernelModel(NamedTuple):
    geometry: int
    M: int
    dimension: int
    d: float
    mu1: float
    mu2: float
    left_is_value: bool
    has_sources: bool
    ceiling: float  # the solution stays below it; infinite when that is not known
    work: Array  # spare rows for the scheme, zero at first, of at least M + 1 and at least 32 values
    scratch: Array  # the tridiagonal solver's
    report: Array  # what the solver saw of the matrices
    bytecode: NDArray[np.int64]  # a row for each instruction, as interpreter.py reads them
    programs: NDArray[np.int64]  # a row for each program: first instruction, end, result
    memory: Any  # floats, or vector lanes in a sweep
    interpreter: int  # the address of the bytecode's interpreter
    callback: int  # the address of the function that serves CALL instructions
