"""Tells whoever is watching how much work lies ahead and how much is done. Work is in estimated seconds."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class ProgressBar(Protocol):
    def expect(self, seconds: float) -> None: ...
    def advance(self, seconds: float) -> None: ...


class _Thread(threading.local):
    bar: ProgressBar | None = None
    cancelled: threading.Event | None = None


this_thread = _Thread()


class CancelledError(BaseException):
    """Ends a worker's task once nobody waits for it."""


@contextmanager
def shown_on(bar: ProgressBar | None) -> Iterator[None]:
    previous, this_thread.bar = this_thread.bar, bar
    try:
        yield
    finally:
        this_thread.bar = previous


def expect(seconds: float) -> None:
    if this_thread.bar:
        this_thread.bar.expect(seconds)


def advance(seconds: float) -> None:
    if this_thread.bar:
        this_thread.bar.advance(seconds)


def stop_if_cancelled() -> None:
    if this_thread.cancelled and this_thread.cancelled.is_set():
        raise CancelledError
