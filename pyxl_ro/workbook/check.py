"""Recomputes a workbook and compares it with the values saved in the file."""

from collections.abc import Collection
from dataclasses import dataclass, field

from pyxl_ro.compute.graph import Value
from pyxl_ro.compute.values import Scalar
from pyxl_ro.workbook import calls
from pyxl_ro.workbook.address import Cell
from pyxl_ro.workbook.book import Book
from pyxl_ro.workbook.calculation import Calculation
from pyxl_ro.workbook.data_tables import in_a_calc_table
from pyxl_ro.workbook.formula.operands import Unsupported
from pyxl_ro.workbook.formula.syntax import Call
from pyxl_ro.workbook.saved_values import agrees, parts_of
from pyxl_ro.workbook.survey import Survey

TOLERANCE = 1e-9
# Excel stops its search for a rate this close to the root.
RATE_TOLERANCE = 1e-7
_SURROUNDINGS = ("TODAY", "NOW", "CELL")  # the clock, and the file's name
_SEARCHES = ("IRR", "XIRR", "RATE")


@dataclass(frozen=True)
class Difference:
    cell: str
    formula: str
    saved: Scalar
    computed: Scalar


@dataclass
class Check:
    """Each formula cell is in exactly one of these."""

    agreeing: int = 0
    differing: list[Difference] = field(default_factory=list)
    unsupported: dict[str, str] = field(default_factory=dict)  # by cell, why
    varying: int = 0  # draws, statistics and the clock: held at their saved values, so that what reads them is checked
    in_data_tables: int = 0
    without_saved_value: int = 0


class _Anchored(Calculation):
    """Carries on from the saved value wherever ours agrees with it, so that allowed differences do not add up."""

    def __init__(self, book: Book, backend: str, trusted: Collection[Cell]) -> None:
        super().__init__(book, backend)
        self.functions = {cell: set() if cell in trusted else _functions_in(self, cell) for cell in book.formulas}
        for cell in trusted:
            self.fix(cell, book.saved[cell])

    def compute(self, cell: Cell) -> Value:
        value, saved = super().compute(cell), self.book.saved.get(cell)
        searched = not self.functions[cell].isdisjoint(_SEARCHES)
        # Anchored, a cycle would seem to settle before it had.
        close = agrees(value, saved, RATE_TOLERANCE if searched else TOLERANCE) and not self.iterating
        return saved if close and isinstance(saved, float) else value


def check(book: Book, backend: str = "auto", agreeing: Collection[Cell] = ()) -> Check:
    """Cells known to be `agreeing` are not worked out again, unless they may be part of a cycle or an array."""
    trusted = set() if book.iteration else {c for c in agreeing if c in book.formulas and not book.formulas[c].block}
    calculation, found = _Anchored(book, backend, trusted), Check()
    functions = calculation.functions
    # The spreadsheet stopped iterating a cycle while it was still this far from settling.
    tolerance = book.iteration.change if book.iteration else TOLERANCE
    rivals = {cell for cell, names in functions.items() if any(map(calls.rival_of, names))}
    varying = {cell for cell, names in functions.items() if any(calls.varies(n) or n in _SURROUNDINGS for n in names)}
    for cell in (varying - rivals) & book.saved.keys():
        calculation.fix(cell, book.saved[cell])
    survey = Survey(calculation)
    for cell, formula in book.formulas.items():
        value, label = survey.values[cell], book.label(cell)
        if formula.data_table or in_a_calc_table(book, cell):
            found.in_data_tables += 1
        elif cell in survey.blocked:
            found.unsupported[label] = str(survey.blocked[cell]).removeprefix(label + ": ")
        elif cell in calculation.stand_ins:
            found.unsupported[label] = f"it uses {calculation.stand_ins[cell]}; its saved value stands in"
        elif cell in varying:
            found.varying += 1
        elif cell not in book.saved:
            found.without_saved_value += 1
        elif agrees(value, book.saved[cell], tolerance):
            found.agreeing += 1
        else:
            found.differing.append(Difference(label, "=" + formula.text, book.saved[cell], value))
    return found


def _functions_in(calculation: Calculation, cell: Cell) -> set[str]:
    try:
        return {part.name for _, part in parts_of(*calculation.formula_at(cell)) if isinstance(part, Call)}
    except Unsupported:
        return set()
