"""Where independent tasks run: on this machine's cores, or on a dask cluster."""

import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Any, Protocol

from ...problems.errors import InputError
from ...schemes.interface.loading import FILE_MODULE_PREFIX
from ..support import progress
from .solver import Solver


class Executor(Protocol):
    def map(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield (index, function(tasks[index])) for each task as it ends."""
        ...


@dataclass(frozen=True)
class Local:
    """Threads, by default one for each core. Compiled kernels release the interpreter's lock."""

    jobs: int | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= 1024:
            raise InputError(f"jobs: must be from 1 to 1024, not {self.jobs}")

    def map(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        usable = getattr(os, "sched_getaffinity", None)
        jobs = min(self.jobs or (len(usable(0)) if usable else os.cpu_count() or 1), len(tasks))
        if jobs <= 1:
            yield from enumerate(map(function, tasks))
            return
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
class Cluster:
    """A running dask.distributed scheduler, whose workers have frontfix installed."""

    address: str

    def map(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        try:
            import cloudpickle
            import distributed
        except ImportError:
            raise InputError('a cluster needs the dask extra: in the checkout, run pip install ".[dask]"') from None
        # Workers cannot import a scheme that was loaded from a file here, so it travels with each task.
        for name, module in list(sys.modules.items()):
            if name.startswith(FILE_MODULE_PREFIX):
                cloudpickle.register_pickle_by_value(module)
        try:
            client = distributed.Client(self.address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no dask scheduler answers at {self.address}: {error}") from None
        with client:
            if not client.nthreads():
                logging.getLogger(__name__).warning("the scheduler at %s has no workers yet; waiting", self.address)
            futures = client.map(_run_pickled, [cloudpickle.dumps((function, task)) for task in tasks], pure=False)
            indices = {future.key: index for index, future in enumerate(futures)}
            for future in distributed.as_completed(futures, loop=client.loop):
                done: Any = future
                yield indices[done.key], done.result()


def _run_pickled(payload: bytes) -> Any:
    function, task = pickle.loads(payload)
    return function(task)


def tracked(
    executor: Executor, function: Callable[[Any], Any], tasks: Sequence[Any], seconds: Sequence[float]
) -> Iterator[tuple[int, Any]]:
    """`executor.map`, with progress reported by each task's estimated seconds, which the caller has announced."""
    for index, result in executor.map(function, tasks) if tasks else ():
        progress.advance(seconds[index])
        yield index, result


def default_executor(solver: Solver) -> Executor:
    """Plain Python gains nothing from threads, and an outside program may not expect to run beside itself."""
    return Local() if solver.gains_from_threads else Local(1)
