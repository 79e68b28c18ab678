"""The registry as plain data, which is all that a host needs to know of the functions."""

from typing import Any

from pyxl_ro.functions.registry import FUNCTIONS, WorksheetFunction

_PROPERTIES = {"name": "properties", "kind": "", "help": "Any properties, such as RO_NAME or RO_TRUNCATE."}


def catalogue() -> dict[str, Any]:
    return {name: _describe(function) for name, function in FUNCTIONS.items()}


def _describe(function: WorksheetFunction) -> dict[str, Any]:
    listed = [
        {"name": p.name, "kind": p.kind, "help": function.help[p.name], "optional": p.optional}
        for p in function.signature.parameters
    ]
    repeats = any(parameter.repeats for parameter in function.signature.parameters)
    return {
        "family": function.family,
        "summary": function.summary,
        "parameters": listed[:-1] if repeats else listed,
        # What any further arguments are.
        "rest": listed[-1] if repeats else _PROPERTIES if function.takes_properties else None,
        "sources": function.sources,
        "table": function.signature.returns in ("Grid", "PathRequest") or function.is_problem,
        "problem": function.is_problem,
    }
