"""Cells, rectangles of cells, and their A1 spellings."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple, TypeAlias

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
# The sheet counts from 0; the row and the column from 1.
Cell: TypeAlias = tuple[int, int, int]

_A1 = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]+)")


class Area(NamedTuple):
    sheet: int
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, cell: Cell) -> "Area":
        return cls(*cell, *cell[1:])

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def corner(self) -> Cell:
        return self.sheet, self.top, self.left

    @property
    def single(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    def holds(self, cell: Cell) -> bool:
        return cell[0] == self.sheet and self.top <= cell[1] <= self.bottom and self.left <= cell[2] <= self.right

    def cells(self) -> Iterator[Cell]:
        return product((self.sheet,), range(self.top, self.bottom + 1), range(self.left, self.right + 1))

    def part(self, top: int, left: int, height: int, width: int) -> "Area":
        """Counted from 0."""
        top, left = self.top + top, self.left + left
        return Area(self.sheet, top, left, top + height - 1, left + width - 1)


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - 64
    return number


def column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(65 + last)


def a1(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def parse_a1(text: str) -> tuple[int, int]:
    """Row and column; ValueError if the text is not a cell's address."""
    match = _A1.fullmatch(text)
    if not match or not (1 <= int(match[2]) <= LAST_ROW and column_number(match[1]) <= LAST_COLUMN):
        raise ValueError(f"{text!r} is not a cell address")
    return int(match[2]), column_number(match[1])


def parse_area(sheet: int, text: str) -> Area:
    first, _, last = text.partition(":")
    return Area(sheet, *parse_a1(first), *parse_a1(last or first))


def quoted(sheet_name: str) -> str:
    plain = re.fullmatch(r"[^\W\d][\w.]*", sheet_name) and not _A1.fullmatch(sheet_name)
    return sheet_name if plain else "'" + sheet_name.replace("'", "''") + "'"
