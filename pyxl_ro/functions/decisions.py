"""What the functions that decide share: references to cells, bounds and relations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Protocol, TypeAlias

from pyxl_ro.compute.coercion import to_number
from pyxl_ro.errors import ArgumentError
from pyxl_ro.functions.arguments import sound
from pyxl_ro.functions.grid import Grid


class Place(Protocol):
    """Cells themselves, rather than their values."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def cells(self) -> Iterator[Any]: ...


Destination: TypeAlias = Place  # only written to
Constraints: TypeAlias = Place  # rows that end in a value, a relation and a limit
_RELATIONS = {
    "<=": ("<=", "≤", "=<", "<", "at most", "max", "no máximo"),
    ">=": (">=", "≥", "=>", ">", "at least", "min", "no mínimo"),
    "=": ("=", "==", "equals", "equal to", "igual a"),
}


def relation_in(value: Any) -> str | None:
    text = value.strip().lower() if isinstance(value, str) else ""
    return next((relation for relation, spellings in _RELATIONS.items() if text in spellings), None)


def relation_of(name: str, value: Any) -> str:
    if (relation := relation_in(value)) is None:
        raise ArgumentError(name, value or "blank", "<=, >= or =")
    return relation


def number_in(name: str, value: Any, if_blank: float = math.nan) -> float:
    number = if_blank if value in (None, "") else to_number(sound(value))
    if not isinstance(number, float) or math.isnan(number):
        raise ArgumentError(name, value or "blank", "a number")
    return number


def one_for_each(name: str, grid: Grid | None, count: int, if_blank: float = math.nan) -> tuple[float, ...]:
    """One value serves for all."""
    cells = grid.cells if grid else [None]
    if len(cells) not in (1, count):
        raise ArgumentError(f"the size of {name}", len(cells), f"1 or {count}")
    numbers = (number_in(f"item {k} of {name}", value, if_blank) for k, value in enumerate(cells, 1))
    return tuple(numbers) * (count // len(cells))
