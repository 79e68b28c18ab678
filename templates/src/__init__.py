"""The script behind each template: every module here that has a `lay_out`."""

import importlib
import pkgutil

_NAMES = [found.name for found in pkgutil.iter_modules(__path__) if found.name != "__main__"]
_MODULES = {name: importlib.import_module(f"{__name__}.{name}") for name in _NAMES}
TEMPLATES = {f"{name}.xlsx": module.lay_out for name, module in _MODULES.items() if hasattr(module, "lay_out")}
