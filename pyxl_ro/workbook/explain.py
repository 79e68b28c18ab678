"""Says why a cell shows an error."""

from pyxl_ro.compute.values import CellError
from pyxl_ro.workbook.address import Area, Cell
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.formula.operands import Blocked, Unsupported
from pyxl_ro.workbook.saved_values import areas_of, parts_of

_MEANINGS = {
    "#DIV/0!": "it divides by zero, or averages nothing",
    "#N/A": "a lookup finds no match, or it calls NA()",
    "#NUM!": "a number is outside what a function allows, or no rate solves its cash flows",
    "#VALUE!": "it has text where a number is needed, or ranges of different sizes",
    "#REF!": "it reaches outside a range or a sheet",
}


def explain(calculation: Calculation, cell: Cell) -> tuple[str, bool]:
    """The cause, if the model has one; and whether it is only that a statistic awaits a simulation."""
    try:
        value = calculation.value(cell)
    except Blocked as blocked:
        return f"{blocked}.", False
    if not isinstance(value, CellError):
        return "", bool(calculation.statistic_sources)
    if value.reason:
        return f"{value.code} arises in {value.where}: {value.reason}.", False
    seen = {cell}
    while source := _source_of(calculation, cell, value, seen):
        seen.add(cell := source)
    if cell not in calculation.book.formulas:
        return f"{value.code} is typed into {calculation.book.label(cell)}.", False
    if any(site[0] == cell for site in calculation.problems):
        return f"{calculation.book.label(cell)} has no answer for the model as it stands. Press Solve.", False
    if cell in calculation.awaiting_statistics:
        return "", True
    return (
        f"{value.code} arises in {calculation.book.label(cell)}: {_MEANINGS.get(value.code, 'see its formula')}.",
        False,
    )


def _source_of(calculation: Calculation, cell: Cell, error: CellError, seen: set[Cell]) -> Cell | None:
    """A cell that this one reads, and that has the same error."""
    if cell not in calculation.book.formulas or cell in calculation.awaiting_statistics:
        return None
    try:
        areas: list[Area] = [area for pair in parts_of(*calculation.formula_at(cell)) for area in areas_of(*pair)]
        cells = (found for area in areas for found in area.part(0, 0, *calculation.readable_shape(area)).cells())
        return next((found for found in cells if found not in seen and calculation.value(found) == error), None)
    except (Blocked, Unsupported):
        return None
