"""Runs tasks on a dask cluster, and turns its failures into messages."""

import importlib.util
import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ....problems.errors import InputError
from ..stepping.stepper import failed_imports
from .shipping import with_users_code

_ANSWER_SECONDS = 10  # A scheduler that is silent for so long is taken to be absent.


class ClusterError(InputError):
    """The cluster failed, and not the work. Every task that had finished has been yielded."""


@dataclass(frozen=True)
class Cluster:
    """Run on a dask.distributed cluster, whose workers have frontfix installed.

    Parameters
    ----------
    address : str
        The address of its scheduler, which must be running.

    Examples
    --------
    >>> from frontfix import Cluster, verify
    >>> verify(executor=Cluster("tcp://127.0.0.1:8786"))  # doctest: +SKIP
    """

    address: str

    def map(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        try:
            import distributed
        except ImportError:
            raise InputError('a cluster needs the dask extra: in the checkout, run pip install ".[dask]"') from None
        try:
            payloads = [with_users_code((function, task), must_match=False) for task in tasks]
        except Exception as error:
            raise ClusterError(f"the work cannot be sent to a cluster: {error}; run it without --dask") from None
        with _quiet_dask():
            try:
                client = distributed.Client(self.address, timeout=_ANSWER_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise ClusterError(f"no dask scheduler answers at {self.address}: {error}") from None
            finished = 0
            try:
                for pair in self._as_they_end(client, payloads):
                    finished += 1
                    yield pair
            except InputError:
                raise
            except Exception as error:
                where = f"the cluster at {self.address} failed after {finished} of {len(tasks)} tasks"
                raise ClusterError(f"{where}: {_cause(error)}") from None
            finally:
                with suppress(OSError):
                    client.close(timeout=_ANSWER_SECONDS)

    def _as_they_end(self, client: Any, payloads: Sequence[bytes]) -> Iterator[tuple[int, Any]]:
        """Yield the results as they arrive.

        One task that fails does not cost the others, so the first failure is raised last.
        """
        import distributed

        if not client.nthreads():
            logging.getLogger(__name__).warning("the scheduler at %s has no workers yet; waiting", self.address)
        futures = client.map(_run_pickled, payloads, pure=False)
        indices, failure = {future.key: index for index, future in enumerate(futures)}, None
        for future in distributed.as_completed(futures, loop=client.loop):
            done: Any = future
            try:
                result = _unpickled(done.result())
            except Exception as error:
                failure = failure or error
                if client.status != "running":
                    break
            else:
                yield indices[done.key], result
        if failure:
            raise failure


def _run_pickled(payload: bytes) -> bytes:
    import cloudpickle

    function, task = pickle.loads(payload)
    failed_imports.set(missing := [])
    return cloudpickle.dumps((function(task), missing))


def _unpickled(payload: bytes) -> Any:
    """Return a task's result. A module that only the worker lacks stops a run, but is no fault of the scheme's."""
    result, missing = pickle.loads(payload)
    for name in filter(str.isidentifier, missing):  # A package that lacks a part may lack it here too.
        if importlib.util.find_spec(name):
            raise ModuleNotFoundError(name=name)
    return result


def _cause(error: BaseException) -> str:
    causes = [error]
    while (cause := causes[-1].__cause__) and cause not in causes:  # an error can be its own cause
        causes.append(cause)
    if missing := next((each for each in causes if isinstance(each, ModuleNotFoundError)), None):
        return f"it lacks the module '{missing.name}'; install that for the scheduler and every worker"
    kind = type(error).__name__
    if kind == "KilledWorker":
        return "a task killed each worker that tried it; they may have too little memory"
    if "Cancel" in kind or "Closed" in kind:
        return "the connection to the scheduler was lost"
    return f"{kind}: {error}"


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silence dask, which logs a traceback for each failure that is reported here."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] == "distributed"]
    loggers = [logger for logger in map(logging.getLogger, names) if not logger.disabled]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger in loggers:
            logger.disabled = False
