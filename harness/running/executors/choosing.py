"""Where independent tasks run: on this machine's cores, or on a dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ....problems.errors import InputError
from ...support import progress
from ..solver import Solver


class Executor(Protocol):
    def map(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield (index, function(tasks[index])) for each task as it ends."""
        ...


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


@dataclass(frozen=True)
class Local:
    """Run on this machine's cores: on threads for a compiled scheme, and in processes for any other.

    Parameters
    ----------
    jobs : int, optional
        The number of cores, by default all. With 1, everything stays in this process, as a debugger needs.

    Examples
    --------
    >>> from frontfix import Local, verify
    >>> verify("one-front", executor=Local(1)).passed
    True
    """

    jobs: int | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= 1024:
            raise InputError(f"jobs: must be from 1 to 1024, not {self.jobs}")

    def map(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        jobs = min(self.jobs or _cores(), len(tasks))
        if jobs <= 1:
            yield from enumerate(map(function, tasks))
            return
        from concurrent.futures import ThreadPoolExecutor, as_completed  # A single run is spared the import.

        cancelled = threading.Event()
        pool = ThreadPoolExecutor(jobs, initializer=setattr, initargs=(progress.this_thread, "cancelled", cancelled))
        try:
            indices = {pool.submit(function, task): index for index, task in enumerate(tasks)}
            for future in as_completed(indices):
                yield indices[future], future.result()
        finally:
            cancelled.set()
            pool.shutdown(wait=False, cancel_futures=True)


@dataclass(frozen=True)
class Processes:
    """This process and up to `jobs - 1` others, for work that holds the interpreter's lock."""

    jobs: int

    def map(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        from .processes import share_out

        return share_out(function, tasks, min(self.jobs, len(tasks)))


def tracked(
    executor: Executor, function: Callable[[Any], Any], tasks: Sequence[Any], seconds: Sequence[float]
) -> Iterator[tuple[int, Any]]:
    """Yield what `executor.map` does, and report progress by each task's estimated seconds, which the caller has
    announced.
    """
    for index, result in executor.map(function, tasks) if tasks else ():
        progress.advance(seconds[index])
        yield index, result


def executor_for(*solvers: Solver, asked: Executor | None = None) -> Executor:
    """Return the executor that was asked for, with threads where these solvers release the interpreter's lock and
    processes otherwise.
    """
    if asked is None:
        asked = Local() if all(solver.can_run_beside_itself for solver in solvers) else Local(1)
    if not isinstance(asked, Local) or all(solver.gains_from_threads for solver in solvers):
        return asked
    jobs = asked.jobs or _cores()
    return Processes(jobs) if jobs > 1 else Local(1)
