"""Reads a function's `settings`: text such as "method=lsm; paths=50000", or a two-column range."""

import re
from collections.abc import Sequence
from typing import Any

from pyxl_ro.compute.coercion import parse_numeral, to_number, to_text
from pyxl_ro.errors import ArgumentError, InputError
from pyxl_ro.functions.arguments import sound
from pyxl_ro.functions.grid import Grid
from pyxl_ro.stochastic.process import within

_YES, _NO = ("yes", "true", "1", "sim", "verdadeiro"), ("no", "false", "0", "não", "nao", "falso")


class Settings:
    def __init__(self, grid: Grid | None, known: Sequence[str]) -> None:
        self._values: dict[str, Any] = {}
        for key, value in _pairs(grid) if grid else ():
            key = key.strip().lower()
            if key not in known:
                raise ArgumentError("a setting", key, "one of " + ", ".join(known))
            if key in self._values:
                raise InputError(f"the setting {key} is given twice; remove one")
            if value is not None:
                self._values[key] = value.strip() if isinstance(value, str) else value

    def update(self, other: "Settings") -> None:
        self._values |= other._values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def choice(self, key: str, options: Sequence[str], default: str = "") -> str:
        chosen = to_text(self._values.get(key, default or options[0])).lower()
        if chosen not in options:
            raise ArgumentError(key, chosen, "one of " + ", ".join(options))
        return chosen

    def text(self, key: str, default: str = "") -> str:
        return to_text(self._values.get(key, default))

    def says(self, key: str, word: str) -> bool:
        return self.text(key).lower() == word

    def flag(self, key: str, default: bool = False) -> bool:
        word = self.text(key).lower()
        if word not in ("", *_YES, *_NO):
            raise ArgumentError(key, word, "yes or no")
        return word in _YES if word else default

    def number(self, key: str, default: float, least: float, most: float) -> float:
        if key not in self._values:
            return default
        number = to_number(self._values[key])
        if not isinstance(number, float):
            raise ArgumentError(key, self._values[key], f"a number from {least:g} to {most:g}")
        return within(key, number, least, most)

    def whole(self, key: str, default: int, least: int, most: int) -> int:
        return read_whole(key, self._values.get(key, default), least, most)


def read_whole(name: str, value: Any, least: int, most: int) -> int:
    """In a count, both 50.000 and 50,000 can only mean fifty thousand."""
    number = value
    if isinstance(value, str):
        grouped = re.fullmatch(r"[1-9]\d{0,2}([., _]\d{3})+", value)
        number = int(re.sub(r"\D", "", value)) if grouped else parse_numeral(value)
    if type(number) not in (int, float) or number % 1 or not least <= number <= most:
        raise ArgumentError(name, value, f"a whole number from {least:,} to {most:,}")
    return int(number)


def _pairs(grid: Grid) -> list[tuple[str, Any]]:
    cells = [sound(value) for value in grid.cells]
    if grid.width == 2 and not any("=" in to_text(value) for value in cells):
        return [(to_text(key), value) for key, value in zip(cells[::2], cells[1::2], strict=True) if to_text(key)]
    pairs = []
    for item in re.split(r";|\n|,(?=\s*\w+\s*=)", ";".join(map(to_text, cells))):
        key, equals, value = item.partition("=")
        if item.strip() and not equals:
            raise ArgumentError("a setting", item.strip(), 'written key=value, as in "method=lsm; paths=50000"')
        if equals:
            pairs.append((key, value))
    return pairs
