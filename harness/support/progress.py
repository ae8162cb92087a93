"""Tells whoever is watching how much work lies ahead and how much is done. Work is in estimated seconds."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Watcher(Protocol):
    def expect(self, seconds: float) -> None: ...
    def advance(self, seconds: float) -> None: ...


class _Thread(threading.local):
    watcher: Watcher | None = None
    cancelled: threading.Event | None = None


this_thread = _Thread()


class CancelledError(BaseException):
    """Ends a worker's task once nobody waits for it."""


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    previous, this_thread.watcher = this_thread.watcher, watcher
    try:
        yield
    finally:
        this_thread.watcher = previous


def expect(seconds: float) -> None:
    if this_thread.watcher:
        this_thread.watcher.expect(seconds)


def advance(seconds: float) -> None:
    if this_thread.watcher:
        this_thread.watcher.advance(seconds)


def stop_if_cancelled() -> None:
    if this_thread.cancelled and this_thread.cancelled.is_set():
        raise CancelledError
