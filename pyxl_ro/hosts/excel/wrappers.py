"""Generates the VBA that declares each worksheet function, and its help in the function wizard."""

from collections.abc import Mapping
from typing import Any

# VBA cannot mix optional arguments with a ParamArray, so such a function takes this many properties.
_PROPERTY_SLOTS = 4
_CARRIERS = {"Cells": "Cells", "Place": "Cells", "Assets": "Assets"}  # see Cells.bas
_RESERVED = frozenset({"end", "type", "option", "date", "scale", "step", "to", "input", "close", "open", "print"})


def string(text: str) -> str:
    """A VBA expression for the text, in ASCII, since a module is stored in the computer's own code page."""
    quoted = "".join(char if " " <= char <= "~" else f'" & ChrW({ord(char)}) & "' for char in text.replace('"', '""'))
    return f'"{quoted}"'


def _arguments(function: Mapping[str, Any]) -> tuple[list[dict[str, Any]], str]:
    """The named arguments, and the name of the ParamArray if there is one."""
    listed = [p | {"name": p["name"] + "_" * (p["name"] in _RESERVED)} for p in function["parameters"]]
    rest = function["rest"]
    if rest and any(parameter["optional"] for parameter in listed):
        return listed + [rest | {"name": f"property{k}", "optional": True} for k in range(1, _PROPERTY_SLOTS + 1)], ""
    return listed, rest["name"] if rest else ""


def functions_module(functions: Mapping[str, Any]) -> str:
    lines = ["' Generated from the function registry.", "Option Explicit"]
    for name, function in functions.items():
        listed, rest = _arguments(function)
        declared = ["Optional " * p["optional"] + p["name"] for p in listed] + [f"ParamArray {rest}()"] * bool(rest)
        # A matrix that only ties inputs together has no bearing on the cell, and may be huge.
        sent = [] if name in ("RO_CORRMAT", "RO_COPULA") else listed
        passed = [
            f"{_CARRIERS.get(p['kind'], 'Source') if k in function['sources'] else 'Plain'}Of({p['name']})"
            for k, p in enumerate(sent)
        ]
        lines += ["", f"Public Function {name}({', '.join(declared)})"]
        if rest:
            lines += ["    Dim more As Variant", f"    more = {rest}"]
        lines += [
            f'    {name} = CallFunction("{name}", Array({", ".join(passed)}){", more" * bool(rest)})',
            "End Function",
        ]
    return "\n".join(lines) + "\n"


def help_module(functions: Mapping[str, Any]) -> str:
    lines = ["' Generated from the function registry.", "Option Explicit", "Option Private Module"]
    families = list(dict.fromkeys(function["family"] for function in functions.values()))
    lines += ["", "Public Sub DescribeFunctions()", *(f"    Describe{family}" for family in families), "End Sub"]
    # One procedure for each family keeps each under VBA's limit on size.
    for family in families:
        lines += ["", f"Private Sub Describe{family}()"]
        for name, function in functions.items():
            if function["family"] == family:
                listed, rest = _arguments(function)
                helps = [string(p["help"]) for p in (*listed, *[function["rest"]] * bool(rest))]
                lines.append(f'    Describe "{name}", "pyxl-ro {family}", {string(function["summary"])}, Array( _')
                lines.append("        " + ", _\n        ".join(helps) + ")")
        lines.append("End Sub")
    return "\n".join(lines) + "\n"
