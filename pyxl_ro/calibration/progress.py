"""How long estimations say where they are. A cell has nobody to tell, so it leaves word for the server to pass on."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyxl_ro.interrupt import checkpoint

Report = Callable[[str, float | None], None]  # the stage, and the share of it that is done
_by_thread: dict[int, str] = {}


def silent(stage: str, share: float | None) -> None:
    checkpoint()


@contextmanager
def published() -> Iterator[Report]:
    def report(stage: str, share: float | None) -> None:
        checkpoint()
        _by_thread[threading.get_ident()] = f"{stage}: {share or 0:.0%}"

    try:
        yield report
    finally:
        _by_thread.pop(threading.get_ident(), None)


def in_hand() -> str:
    return next(iter(_by_thread.copy().values()), "")
