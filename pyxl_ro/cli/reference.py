"""The list of functions and their reference page, from the registry."""

import difflib
import textwrap

from pyxl_ro.errors import InputError
from pyxl_ro.functions.registry import FUNCTIONS, WorksheetFunction
from pyxl_ro.workbook.builtins.registry import BUILTINS
from pyxl_ro.workbook.calls import RANDOM_BUILTINS
from pyxl_ro.workbook.formula.tokens import function_name
from pyxl_ro.workbook.xlsx.writer import literal

_FAMILIES = ("Price", "Decisions", "Finance", "Data", "Processes", "Inputs", "Properties", "Outputs", "Statistics")


def _family(name: str) -> list[WorksheetFunction]:
    return sorted((function for function in FUNCTIONS.values() if function.family == name), key=lambda f: f.name)


def _result(function: WorksheetFunction) -> str:
    if isinstance(function.gives, list):
        return "{" + ";".join(",".join(map(str, row)) for row in function.gives) + "}"
    return literal(function.gives if isinstance(function.gives, str) else float(function.gives))


def _setting(function: WorksheetFunction, quote: str = "") -> str:
    cells = " and ".join(f"{quote}{content}{quote} in {address}" for address, content in function.cells.items())
    return f", with {cells}" * bool(cells)


def listing() -> str:
    blocks = ([f"{family}:", *(f"  {f.usage}\n      {f.summary}" for f in _family(family))] for family in _FAMILIES)
    return "\n\n".join("\n".join(block) for block in blocks)


def excel_functions() -> str:
    return textwrap.fill(", ".join(sorted({*BUILTINS, *RANDOM_BUILTINS})), 110)


def describe(name: str) -> str:
    function = FUNCTIONS.get(function_name(name)) or FUNCTIONS.get("RO_" + name.upper())
    if function is None:
        close = difflib.get_close_matches(name.upper(), FUNCTIONS, 3)
        raise InputError(f"there is no function {name}" + (f"; did you mean {' or '.join(close)}?" if close else ""))
    lines = [function.usage, function.summary, ""]
    lines += [f"  {parameter.name}: {function.help[parameter.name]}" for parameter in function.signature.parameters]
    lines += ["", f"Example: {function.example} gives {_result(function)}{_setting(function)}"]
    return "\n".join(lines + [f"In @RISK: {function.at_risk_name}"] * bool(function.at_risk_name))


def markdown() -> str:
    lines = [
        "# Function reference",
        "",
        "<!-- Generated: pyxl-ro functions --markdown > docs/functions.md -->",
        "",
        "Arguments in brackets are optional. An input's example gives its static value, the one it shows between runs.",
    ]
    for family in _FAMILIES:
        lines += ["", f"## {family}"]
        for function in _family(family):
            alias = f" Also `{function.at_risk_name}`." * bool(function.at_risk_name)
            lines += ["", f"### {function.name}", "", f"`{function.usage}`", "", function.summary + alias, ""]
            lines += [f"- `{p.name}`: {function.help[p.name]}" for p in function.signature.parameters]
            lines += ["", f"`{function.example}` gives `{_result(function)}`{_setting(function, '`')}."]
    return "\n".join([*lines, "", "## Excel's functions", "", excel_functions()])
