"""A workbook's contents, apart from any file."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from pyxl_ro.compute.values import Scalar
from pyxl_ro.workbook.address import Area, Cell, a1, quoted


@dataclass(frozen=True, slots=True)
class DataTable:
    """A what-if table. Its row input takes the values above it, and its column input those to its left."""

    row_input: Cell | None
    column_input: Cell | None


@dataclass(frozen=True, slots=True)
class Formula:
    """`text` has no leading "=", and is written as at `origin`; the cells of a shared formula use one Formula."""

    text: str
    origin: Cell
    block: Area | None = None  # the cells of an array formula or a data table
    spills: bool = False
    data_table: DataTable | None = None


@dataclass(frozen=True)
class Sheet:
    name: str
    part: str = ""  # its path in the zip
    external: bool = False  # the values saved from a linked workbook


@dataclass(frozen=True)
class ListObject:
    """What Excel's window calls a table."""

    area: Area
    columns: tuple[str, ...]  # lower case
    header_rows: int
    totals_rows: int


@dataclass(frozen=True)
class Iteration:
    count: int = 100
    change: float = 0.001


@dataclass
class Book:
    file_name: str
    sheets: list[Sheet] = field(default_factory=list)
    constants: dict[Cell, Scalar] = field(default_factory=dict)
    formulas: dict[Cell, Formula] = field(default_factory=dict)
    saved: dict[Cell, Scalar] = field(default_factory=dict)  # the formulas' saved values
    percent: set[Cell] = field(default_factory=set)  # formulas shown as percentages
    # By sheet (None for the whole workbook) and lower-case name.
    names: dict[tuple[int | None, str], str] = field(default_factory=dict)
    tables: dict[str, ListObject] = field(default_factory=dict)
    iteration: Iteration | None = None
    date_offset: float = 0.0  # 1462 if dates count from 1904
    opened: datetime = field(default_factory=datetime.now)  # so that NOW is one moment for the whole run
    overridden: frozenset[Cell] = frozenset()
    overridden_names: frozenset[tuple[int | None, str]] = frozenset()
    answers: dict[Any, Any] = field(default_factory=dict)  # to RO_OPTIMIZE and RO_GOALSEEK, by `calls.site_of`

    @property
    def has_overrides(self) -> bool:
        return bool(self.overridden or self.overridden_names)

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The last row and column in use on any sheet."""
        cells = [(0, 1, 1), *self.constants, *self.formulas]
        return max(cell[1] for cell in cells), max(cell[2] for cell in cells)

    @cached_property
    def _sheet_numbers(self) -> dict[str, int]:
        return {sheet.name.lower(): number for number, sheet in enumerate(self.sheets)}

    def sheet_number(self, name: str) -> int | None:
        return self._sheet_numbers.get(name.lower())

    def find_name(self, name: str, sheet: int | None) -> tuple[int | None, str] | None:
        """The key in `names`; a sheet's own name hides the workbook's."""
        return next((key for key in ((sheet, name.lower()), (None, name.lower())) if key in self.names), None)

    def label(self, place: Cell | Area) -> str:
        text = f"{quoted(self.sheets[place[0]].name)}!{a1(place[1], place[2])}"
        return f"{text}:{a1(place.bottom, place.right)}" if isinstance(place, Area) and not place.single else text

    def copy(self) -> "Book":
        return replace(self, constants=dict(self.constants), formulas=dict(self.formulas), names=dict(self.names))
