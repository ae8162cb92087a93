"""A second Python that makes calls for this one.

It is a plain child on two pipes, and ends when its input closes, however its parent died. The pools of multiprocessing
and loky leave their workers behind after a kill, and the first also runs a script with no main guard a second time.
"""

import atexit
import importlib
import io
import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from typing import IO, Any

_IDLE_SECONDS = 120  # a notebook keeps its workers from one cell to the next, but not all day
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class WorkerError(Exception):
    """The call did not come back: it could not be sent, it raised, or the worker died."""


@dataclass(frozen=True)
class Reply:
    result: Any
    printed: str
    warned: tuple[tuple[str, type[Warning], str, int], ...]

    def replay(self) -> Any:
        """Print and warn as the call would have done here, and return its result."""
        print(self.printed, end="")
        for warning in self.warned:
            warnings.warn_explicit(*warning, registry=_already_warned)
        return self.result


_already_warned: dict[Any, Any] = {}


class Worker:
    def __init__(self) -> None:
        # In a session of its own it does not see Ctrl-C, and so prints no traceback.
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        _started.add(self)

    def load(self, module: str) -> None:
        """Wait until the worker has imported the module."""
        self.call(pickle.dumps((_load, module)))

    def call(self, pickled: bytes) -> Reply:
        """Call a pickled (function, argument), in this process's folder and environment."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((os.getcwd(), sys.path, dict(os.environ), pickled), self.process.stdin)  # noqa: PTH109
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except Exception as error:
            self.kill()
            raise WorkerError from error

    def kill(self) -> None:
        _started.discard(self)
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe and pipe.close()  # pyright: ignore[reportUnusedExpression]

    def release(self) -> None:
        _idle.append(self)


_started: set[Worker] = set()
_idle: list[Worker] = []


def idle_worker() -> Worker | None:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.kill()
        return worker
    return None


@atexit.register
def _kill_all() -> None:
    for worker in list(_started):
        worker.kill()


if sys.platform != "win32":  # a forked copy must not talk on its parent's pipes
    os.register_at_fork(after_in_child=_started.clear)
    os.register_at_fork(after_in_child=_idle.clear)


def _load(module: str) -> None:
    importlib.import_module(module)


def serve() -> None:
    """Answer the parent's calls.

    Any failure ends the worker in silence, since the parent then makes the call itself.
    """
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_listen, args=(incoming, requests.put), daemon=True).start()
    try:
        while True:  # it ends when no request has come for a while
            outgoing.write(_answer(*requests.get(timeout=_IDLE_SECONDS)))
            outgoing.flush()
    finally:
        os._exit(0)


def _listen(incoming: IO[bytes], deliver: Callable[[Any], None]) -> None:
    try:
        while True:  # it ends when the parent closes the pipe, or dies
            deliver(pickle.load(incoming))
    finally:
        os._exit(0)


def _answer(folder: str, path: list[str], environment: dict[str, str], pickled: bytes) -> bytes:
    import cloudpickle

    os.chdir(folder)
    sys.path[:] = path
    os.environ.clear()
    os.environ.update(environment)
    with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(record=True) as caught:
        function, argument = pickle.loads(pickled)
        result = function(argument)
    warned = tuple((str(each.message), each.category, each.filename, each.lineno) for each in caught)
    return cloudpickle.dumps(Reply(result, printed.getvalue(), warned))
