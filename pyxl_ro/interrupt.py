"""Lets one thread follow and stop long work in another, at points where stopping is safe."""

import threading
from collections.abc import Callable
from contextvars import ContextVar

# What is being done, and the share of it that is finished, if known.
Report = Callable[[str, float | None], None]
stop_signal: ContextVar[threading.Event | None] = ContextVar("stop_signal", default=None)


class Stopped(BaseException):
    """Like KeyboardInterrupt, it passes through handlers of ordinary errors."""


def checkpoint() -> None:
    signal = stop_signal.get()
    if signal is not None and signal.is_set():
        raise Stopped
