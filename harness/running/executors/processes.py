"""Spreads plain Python over the cores: this process works through the tasks, and workers join in as they get ready."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ...support import progress
from ..solver import Solver
from .shipping import with_users_code
from .worker import Reply, Worker, idle_worker

PATIENCE_SECONDS = 0.7  # a worker takes about this long to start, so shorter work is over before it could help
_HEAVY_IMPORTS = Solver.__module__


def share_out(function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int) -> Iterator[tuple[int, Any]]:
    """Yield each task's index and result as it ends.

    A task that fails in a worker, for whatever cause, is done here. So errors are raised as they are on one core.
    """
    crew = _Crew(function, tasks)
    try:
        for _ in range(jobs - 1):
            threading.Thread(target=crew.help_out, daemon=True).start()
        for _ in tasks:
            index, reply = crew.next()
            if reply is None:
                with progress.shown_on(None):
                    result = function(tasks[index])
            else:
                result = reply.replay()
            yield index, result
    finally:
        crew.dismiss()


class _Crew:
    def __init__(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> None:
        self.function, self.tasks = function, tasks
        self.waiting = deque(range(len(tasks)))
        self.returned: queue.SimpleQueue[tuple[int, Reply | None]] = queue.SimpleQueue()
        self.busy: set[Worker] = set()
        self.over, self.lock = threading.Event(), threading.Lock()

    def next(self) -> tuple[int, Reply | None]:
        """Return a task that a worker has done, with its reply; or else one to do here, with none."""
        with self.lock:
            if self.returned.empty() and self.waiting:
                return self.waiting.popleft(), None
        # A worker's task always comes back, even if the worker dies. On Windows one long wait would not see Ctrl-C.
        while True:
            with suppress(queue.Empty):
                return self.returned.get(timeout=0.2)

    def dismiss(self) -> None:
        with self.lock:
            self.over.set()
            self.waiting.clear()
            for worker in self.busy:
                worker.process.kill()

    def help_out(self) -> None:
        """Feed one worker, until the tasks run out or one of them fails."""
        with suppress(Exception):
            if (worker := idle_worker()) is None:
                if self.over.wait(PATIENCE_SECONDS) or not self.waiting:
                    return
                with_users_code((self.function, self.tasks[self.waiting[0]]))  # or no worker would be of use
                worker = Worker()
                worker.load(_HEAVY_IMPORTS)
            try:
                while self._hand_one_to(worker):  # each pass takes a task off the list
                    pass
            finally:
                worker.release()

    def _hand_one_to(self, worker: Worker) -> bool:
        with self.lock:
            if not self.waiting:
                return False
            index, reply = self.waiting.popleft(), None
            self.busy.add(worker)
        try:
            reply = worker.call(with_users_code((self.function, self.tasks[index])))
        finally:
            with self.lock:
                self.busy.remove(worker)
            self.returned.put((index, reply))
        return True
