"""Cell values as JSON.

A value is a number, boolean, text, null (blank or omitted), `{"error": code, "reason": text}`, or a list of rows.
"""

from __future__ import annotations

import json
from typing import Any, Sequence

# Properties that change neither a static value nor a statistic, so that their arguments need not travel.
INERT_PROPERTIES = ("RO_NAME", "RO_CATEGORY", "RO_UNITS", "RO_CORRMAT", "RO_COPULA")
FRESH = "Results are up to date."
STALE = "STALE: the model has changed since these results. Press Simulate."
UNSIMULATED = "There are no results yet. Press Simulate."


def error(code: str, reason: str = "") -> dict[str, str]:
    return {"error": code, "reason": reason}


def _plain(value: Any) -> Any:
    """The same whichever host it came from: fewer digits than any of them keeps, and "" as a blank."""
    if isinstance(value, list):
        return _plain(value[0][0]) if len(value) == len(value[0]) == 1 else [[_plain(v) for v in row] for row in value]
    if isinstance(value, (int, float)):
        return float(f"{value:.14g}") + 0.0
    return value["error"] if isinstance(value, dict) else value or None


def _listed(args: list[Any]) -> str:
    plain = [_plain(arg) for arg in args]
    while plain and plain[-1] is None:
        plain.pop()
    return json.dumps(plain, separators=(",", ":"))


def property_text(name: str, args: list[Any]) -> str:
    """What a property function gives in a host, for the function around it to receive: RO_SHIFT[5.0]."""
    return name + _listed([] if name in INERT_PROPERTIES else args)


def cell_source(sheet: str, row: int, column: int, height: int = 1, width: int = 1) -> str:
    return f"@{sheet}!R{row}C{column}" + f"+{height}x{width}" * (height * width > 1)


def travels_by_address(kind: str, height: int, width: int) -> bool:
    """Of a source. One row or column of assets is simulated, while a table of them holds scenarios."""
    return height == width == 1 or kind in ("Cells", "Place") or (kind == "Assets" and 1 in (height, width))


def statistic_key(name: str, args: list[Any], kinds: Sequence[str] = ()) -> str:
    """A source among the arguments is a name, or comes from `cell_source`. Values that the answer sets are left out."""
    args = list(args)
    for position, kind in enumerate(kinds[: len(args)]):
        if kind == "Destination":
            args[position] = None
        elif kind == "KnownGrid" and isinstance(args[position], str):
            # Settings that a formula builds get the host's decimal mark.
            args[position] = args[position].replace(",", ".")
        elif kind == "KnownGrid" and args[position] == 0 and "Cells" not in kinds:
            args[position] = None  # Calc cannot tell the two apart
        elif kind == "Constraints" and isinstance(args[position], list):
            args[position] = [row[:-3] + row[-2:] for row in args[position]]
    return name + _listed(args).lower()
