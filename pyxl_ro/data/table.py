"""A rectangle of cells from a file or a sheet, before anything is known of what they mean."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeAlias

Cell: TypeAlias = str | float | datetime | None


@dataclass(frozen=True)
class Table:
    rows: list[list[Cell]]  # of one length
    where: Callable[[int, int], str]  # names a row and column, counted from 0, as the user would find them
    name: str = ""  # of the sheet
    separator: str = ""
    quoted: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def column(self, number: int) -> list[Cell]:
        return [row[number] for row in self.rows]


def squared(rows: Iterable[Sequence[Cell]]) -> list[list[Cell]]:
    """Trimmed, with None for a blank, and padded to one length."""
    tidy = [[_trimmed(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    width = max(map(len, tidy), default=0)
    return [row + [None] * (width - len(row)) for row in tidy]


def _trimmed(text: str) -> str | None:
    text = " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())
    # Exporters guard text from Excel as ="0123" or '0123.
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip("'")) or None


def shown(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "minutes").removesuffix(" 00:00")
    return f"{cell:.15g}" if isinstance(cell, float) else cell or ""
