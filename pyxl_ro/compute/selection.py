"""Chooses a backend. Each is imported only when chosen, as both are slow to load."""

import threading
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache

from pyxl_ro.compute.backend import Backend
from pyxl_ro.compute.fallback import WithFallback
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.interrupt import checkpoint

BACKENDS = ("auto", "numba", "opencl")


# Cleared while the server has another process compile the kernels, so that nobody here compiles them too.
available = threading.Event()
available.set()
# Set for the length of a run whose iterations go to a cluster.
spread_out: ContextVar[Callable[[Backend], Backend] | None] = ContextVar("spread_out", default=None)


def get_backend(name: str = "auto", *, needs_doubles: bool = True) -> Backend:
    """`auto` takes a GPU that passes a self-test, else Numba. Only paths and fitness can do without doubles."""
    while not available.wait(0.1):
        checkpoint()
    backend, spread = open_backend(name, needs_doubles), spread_out.get()
    return spread(backend) if spread else backend


@cache
def open_backend(name: str, needs_doubles: bool) -> Backend:
    if name not in BACKENDS:
        raise ArgumentError("backend", name, "one of " + ", ".join(BACKENDS))
    if name != "numba":
        try:
            return WithFallback(_opencl(name == "auto", needs_doubles), lambda: open_backend("numba", True))
        except InputError:
            if name == "opencl":
                raise
    if name == "auto" or not needs_doubles:
        return open_backend("numba", True)
    from pyxl_ro.compute.cpu.backend import NumbaBackend

    return NumbaBackend()


def _opencl(gpu_only: bool, needs_doubles: bool) -> Backend:
    try:
        from pyxl_ro.compute.opencl.devices import open_device
    except (ImportError, OSError) as error:
        raise InputError(
            f"OpenCL cannot be loaded ({error}). Install your graphics card's driver, or use --backend numba."
        ) from error
    return open_device(gpu_only, needs_doubles)
