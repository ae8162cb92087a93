"""An outside program as a scheme: it is run once for each grid, and prints rows x,u at time T."""

import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from typing import IO

import numpy as np

from ....problems import Problem, limits
from ....problems.errors import InputError
from ....schemes import State
from ....schemes.interface.scheme import GUARANTEES
from ...cases.grids import Mesh
from ...convergence.status import NOT_APPLICABLE
from ...support import progress
from ...support.files import decode
from ...support.numbers import fortran_float
from ..checks import finite_check
from ..run import Check, Run, Stop
from ..solver import Solver

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
# Fortran fills a field that overflows with stars, which run into the number before them. That is no header.
_STARTS_AS_A_ROW = re.compile(r"\s*[-+]?[0-9]*\.[0-9]")


class _Failure(Exception):
    pass


class Command(Solver):
    """`template` is split as a shell would, but none runs. {M}, {N}, {dt} and the case's numbers are filled in."""

    name = "command"
    gains_from_threads = True

    def __init__(self, template: str, timeout: float = 60.0) -> None:
        try:
            self.words = tuple(shlex.split(template, posix=os.name != "nt"))
        except ValueError as error:
            raise InputError(f"--command: {error}") from None
        if not self.words or not shutil.which(self.words[0]):
            raise InputError(f"--command: '{''.join(self.words[:1])}' is not a program that can be run")
        if not {"M", "N", "dt"} & set(_PLACEHOLDER.findall(template)):
            raise InputError("--command: it must pass the grid on, as in './solver {M} {N}'")
        if not timeout > 0:
            raise InputError(f"--timeout: must be positive, not {timeout:g}")
        self.timeout = timeout

    def run(self, case: str, problem: Problem, mesh: Mesh) -> Run:
        M, N = mesh
        values = problem.parameters | {"M": M, "N": N, "dt": problem.T / N}
        words = [
            _PLACEHOLDER.sub(lambda m: repr(values[m[1]]) if m[1] in values else m[0], word) for word in self.words
        ]
        stop, state = None, State(0.0, problem.g0, problem.h0, np.array([0.0, 1.0]), np.zeros(2))
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            try:
                self._execute(words, output, errors)
                output.seek(0)
                state = _read_state(decode(output.read()) or "", problem)
            except _Failure as failure:
                said = _tail(errors) or _tail(output)
                stop = Stop(
                    "error", problem.T, N, f"`{shlex.join(words)}` {failure}" + (f"; it said: {said}" * bool(said))
                )
        unseen = [
            Check(name, case, NOT_APPLICABLE, "an outside program shows only its last step") for name in GUARANTEES
        ]
        checks, doubts = (*unseen, finite_check(case, stop)), () if stop else _doubts(problem, state)
        return Run(
            case=case,
            scheme=self.name,
            geometry=problem.geometry,
            M=M,
            N=N,
            dt=problem.T / N,
            state=state,
            checks=checks,
            stop=stop,
            warnings=doubts,
        )

    def _execute(self, words: list[str], output: IO[bytes], errors: IO[bytes]) -> None:
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
            )
        except OSError as error:
            raise _Failure(f"could not be started: {error.strerror}") from None
        deadline = time.monotonic() + self.timeout
        try:
            while process.returncode is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.05)
                progress.stop_if_cancelled()
                if sum(os.fstat(file.fileno()).st_size for file in (output, errors)) > limits.COMMAND_OUTPUT_BYTES:
                    raise _Failure(f"printed more than the limit of {limits.COMMAND_OUTPUT_BYTES:,} bytes")
                if process.returncode is None and time.monotonic() > deadline:
                    raise _Failure(f"ran past the time limit of {self.timeout:g} s (--timeout)")
        finally:
            with suppress(OSError, AttributeError):  # its own children go too, where there are process groups
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
        if process.returncode < 0:
            raise _Failure(f"crashed: {signal.strsignal(-process.returncode)}")
        if process.returncode:
            raise _Failure(f"exited with status {process.returncode}")


def _tail(file: IO[bytes]) -> str:
    file.seek(max(os.fstat(file.fileno()).st_size - 600, 0))
    return " / ".join(file.read().decode(errors="replace").strip().splitlines()[-5:])


def _read_state(text: str, problem: Problem) -> State:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith(("#", "%")):
            continue
        cells = [fortran_float(cell) for cell in re.split(r"\s*[,;]\s*|\s+", line.strip())]
        if len(cells) == 2 and None not in cells:
            rows.append(cells)
        elif rows or cells[0] is not None or _STARTS_AS_A_ROW.match(line):
            raise _Failure(f"printed unreadable output: line {number} is not a row x,u: {line.strip()[:80]!r}")
    if len(rows) < 3:
        raise _Failure(f"printed unreadable output: {len(rows)} rows x,u, where at least 3 are needed")
    if not all(math.isfinite(value) for row in rows for value in row):
        raise _Failure("printed NaN or infinity")
    x, u = np.array(rows).T
    if not (np.diff(x) > 0).all():
        raise _Failure("printed unreadable output: x must increase from row to row")
    if problem.geometry != "two-front" and abs(x[0]) > 1e-6 * (x[-1] - x[0]):
        raise _Failure(f"printed unreadable output: the first row must be the fixed end, x = 0, not x = {x[0]:g}")
    return State(problem.T, float(x[0]), float(x[-1]), (x - x[0]) / (x[-1] - x[0]), u.copy())


def _doubts(problem: Problem, state: State) -> tuple[str, ...]:
    """Signs that the errors measure the printing, and not the scheme."""
    doubts, fronts = [], state.w[[0, -1] if problem.geometry == "two-front" else [-1]]
    if np.abs(fronts).max() > 1e-6 * np.abs(state.w).max():
        doubts.append("the program's u is not 0 at the front; check that it prints the row at each end")
    if all(float(f"{value:.8g}") == value for value in (state.h, *state.w.tolist())):
        doubts.append("the program prints 8 digits or fewer, and rounding can look like a wrong limit; print 16")
    return tuple(doubts)
