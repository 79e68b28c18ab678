"""Reads numbers written with either decimal mark. A whole column decides which; one cell often cannot."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from pyxl_ro.data.reading import folded
from pyxl_ro.data.table import Cell

_CURRENCY = r"(?:[A-Z]{0,3}\$|[€£¥]|BRL|USD|EUR|GBP)"
_DRESSED = re.compile(
    rf"(?P<open>\()? ?(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<inner>[-+(]?) ?(?P<digits>[.,]?\d[\d.,' ]*?)"
    rf"(?P<power>[eE][-+]?\d{{1,3}})?(?P<unit> ?%|[KMB])? ?(?:{_CURRENCY}(?:/\w+)?)?(?P<last>-?) ?(?P<close>\))?"
)
_GROUPED = r"(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?"
_STYLES = {
    "point": (re.compile(_GROUPED.format(group=",", mark=".")), str.maketrans("", "", ",' ")),
    "comma": (re.compile(_GROUPED.format(group=".", mark=",")), str.maketrans(",", ".", ".' ")),
}
_UNITS = {"%": "e-2", "K": "e3", "M": "e6", "B": "e9"}
_MISSING = re.compile(r"(r?\$ )?[-–—.?*x]*|#?n[./]?[ad]\.?|nan|null|none|s/[dinr]|#n/disp|missing")


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """The number under each decimal mark, "point" and "comma", that the text allows."""
    found = _DRESSED.fullmatch(text.replace("−", "-").replace("’", "'"))
    if not found:
        return {}
    signs = "".join(filter(None, found.group("open", "sign", "inner", "last")))
    if len(signs) > 1 or (signs == "(") != bool(found["close"]) or (found["power"] and found["unit"]):
        return {}
    power = found["power"] or _UNITS.get((found["unit"] or "").strip(), "")
    numbers = {
        mark: float("-" * (signs in ("-", "(")) + found["digits"].translate(plain) + power)
        for mark, (pattern, plain) in _STYLES.items()
        if pattern.fullmatch(found["digits"])
    }
    return {mark: number for mark, number in numbers.items() if math.isfinite(number)}


def is_numeral(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(folded(cell))))


def marks_shown(cells: Iterable[Cell]) -> dict[str, int]:
    """For each decimal mark, the position of the first cell that can be read with no other."""
    shown: dict[str, int] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, str) and len(readings(cell)) == 1:
            shown.setdefault(next(iter(readings(cell))), position)
    return shown


def is_two_numbers(cell: Cell) -> bool:
    return isinstance(cell, str) and len(set(readings(cell).values())) > 1
