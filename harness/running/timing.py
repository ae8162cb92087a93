"""How long a run takes. This is only ever reported: choices are made by a solver's estimate."""

import os
import time
from collections.abc import Callable

from ...problems.models.model import Model
from ..cases.grids import Mesh
from .solver import Solver

_LEAST_TIMED, _MOST_REPEATS = 0.05, 5  # A run of fewer seconds is repeated, and the least of its times counts.


def cpu_seconds(model: Model, solver: Solver, mesh: Mesh) -> float | None:
    """Return the CPU time of a run, or None if it is too short for this system's clock, or if a program stops."""
    return _least(model, solver, mesh, time.process_time if solver.can_be_stepped else _cpu_time_of_children) or None


def wall_seconds(model: Model, solver: Solver, mesh: Mesh) -> float:
    return _least(model, solver, mesh, time.perf_counter)


def _least(model: Model, solver: Solver, mesh: Mesh, clock: Callable[[], float]) -> float:
    """Time the time loop with its checks, but not setting up or compiling; or the whole of an outside program."""
    if not solver.can_be_stepped:
        before = clock()
        return 0.0 if solver.run("timing", model, mesh).stop else clock() - before
    solver.start(model, mesh).advance(1)
    times: list[float] = []
    while sum(times) < _LEAST_TIMED and len(times) < _MOST_REPEATS:
        loop, before = solver.start(model, mesh), clock()
        loop.advance(mesh.N)
        times.append(clock() - before)
    return min(times)


def _cpu_time_of_children() -> float:
    if os.name != "posix":
        return 0.0
    import resource  # which Windows lacks

    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
