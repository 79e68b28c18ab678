"""Risk analysis and real options for spreadsheets. See docs/command-line.md."""

from typing import TYPE_CHECKING, Any

from pyxl_ro.errors import InputError
from pyxl_ro.version import __version__

if TYPE_CHECKING:
    from pyxl_ro.api import CellError, Run, check, convert, evaluate, run
    from pyxl_ro.data_api import calibrate, fit, identify, read_scenarios, read_series

__all__ = [
    "CellError",
    "InputError",
    "Run",
    "__version__",
    "calibrate",
    "check",
    "convert",
    "evaluate",
    "fit",
    "identify",
    "read_scenarios",
    "read_series",
    "run",
]
_OF_DATA = ("calibrate", "fit", "identify", "read_scenarios", "read_series")


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without NumPy.
    if name not in __all__:
        raise AttributeError(f"module 'pyxl_ro' has no attribute {name!r}")
    import importlib

    return getattr(importlib.import_module("pyxl_ro.data_api" if name in _OF_DATA else "pyxl_ro.api"), name)
