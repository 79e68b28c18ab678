"""Compiles the kernels in another process. In this one, the compiler would starve the cells that need no kernel."""

import subprocess
import sys
import threading

from pyxl_ro.compute import fallback, selection
from pyxl_ro.compute.backend import Backend


class WarmUp:
    def __init__(self) -> None:
        self._backend: Backend | None = None
        self.done = False
        self._compiler: subprocess.Popen[bytes] | None = None

    @property
    def backend(self) -> str:
        return " ".join([f"{self._backend.name} ({self._backend.device})", *fallback.failures]) if self._backend else ""

    def start(self) -> None:
        selection.available.clear()
        threading.Thread(target=self._run, daemon=True).start()

    def abandon(self) -> None:
        if self._compiler:
            self._compiler.kill()

    def _run(self) -> None:
        try:
            if not selection.open_backend("numba", True).prepared:
                script = "from pyxl_ro.compute.selection import get_backend; get_backend('numba').prepare()"
                no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
                self._compiler = subprocess.Popen([sys.executable, "-P", "-c", script], creationflags=no_window)
                self._compiler.wait()
            backend = selection.open_backend("auto", True)
            backend.prepare()
            self._backend = backend
        finally:
            self.done = True
            selection.available.set()
